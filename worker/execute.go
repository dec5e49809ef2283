package worker

import "github.com/tailsim/tailsim/internal/kernel"

// execute runs a unit, and names the kernel and instruction set that did.
var execute = kernel.Run
