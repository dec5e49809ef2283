// Command asm generates the assembly of simcore/internal/vector and simcore/internal/lanes.
// Run it in this folder with "go run .".
//
// Each kernel here performs the operations of its Go twin in the same order. The twins carry the
// explanations, and their packages' tests compare the bits.
package main

import (
	"log"

	"github.com/tailsim/tailsim/tools/asm/simd"
)

const committedRoot = "../../simcore/internal"

var packages = []simd.Package{vectorPackage, lanesPackage}

func main() {
	for _, p := range packages {
		if err := p.Write(committedRoot); err != nil {
			log.Fatalf("%s: %v", p.Name, err)
		}
	}
}
