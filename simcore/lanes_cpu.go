package simcore

import "github.com/tailsim/tailsim/simcore/internal/vector"

// InstructionSet names the instruction set that samplers and lanes run on: "generic", "avx2" or
// "avx512". It is the fastest that the CPU has and the environment variable TAILSIM_CPU allows,
// and changes the speed only, never a result. The error reports a TAILSIM_CPU that is none of
// those names, in which case "generic" is used.
func InstructionSet() (string, error) {
	return vector.Active().String(), vector.CapError()
}
