package vector

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"
)

// InstructionSet names one implementation of the kernels. A CPU that has one has all lower ones.
type InstructionSet int

// The instruction sets, slowest first.
const (
	Generic InstructionSet = iota
	AVX2
	AVX512
)

var instructionSetNames = []string{"generic", "avx2", "avx512"}

func (s InstructionSet) String() string { return instructionSetNames[s] }

var active, errUnknownCap = capped(Best(), os.Getenv("TAILSIM_CPU"))

// Active returns the instruction set in use: the best that the CPU has and TAILSIM_CPU allows.
func Active() InstructionSet { return active }

// CapError reports a value of TAILSIM_CPU that names no instruction set. Generic is then in use.
func CapError() error { return errUnknownCap }

// Best returns the fastest instruction set of this CPU, whatever TAILSIM_CPU says.
func Best() InstructionSet {
	switch {
	case runtime.GOARCH != "amd64" || !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return Generic
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return AVX512
	default:
		return AVX2
	}
}

func capped(best InstructionSet, limit string) (InstructionSet, error) {
	name := strings.ToLower(strings.TrimSpace(limit))
	if name == "" {
		return best, nil
	}
	index := slices.Index(instructionSetNames, name)
	if index < 0 {
		return Generic, fmt.Errorf("TAILSIM_CPU is %q: set it to one of %s, or unset it to use the fastest",
			limit, strings.Join(instructionSetNames, ", "))
	}
	return min(best, InstructionSet(index)), nil
}
