// Package version tells which tailsim this is.
package version

import "runtime/debug"

const module = "github.com/tailsim/tailsim"

// stamp is set by tools/release, through the linker.
var stamp string

// String returns the version of a release, or else the module version that the Go toolchain recorded in the binary,
// or "devel" if there is none.
func String() string {
	if stamp != "" {
		return stamp
	}
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return "devel"
	}
	for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
		if m.Path == module && m.Version != "" && m.Version != "(devel)" {
			return m.Version
		}
	}
	return "devel"
}
