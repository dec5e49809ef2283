// Command asm generates the assembly of simcore/internal/vector and simcore/internal/lanes.
// Run it in this folder with "go run .".
//
// Each kernel here performs the operations of its Go twin in the same order. The twins carry the
// explanations, and their packages' tests compare the bits.
package main

import (
	"flag"
	"log"

	"github.com/tailsim/tailsim/tools/asm/simd"
)

func main() {
	root := flag.String("root", "../../simcore/internal", "folder that holds the packages")
	flag.Parse()
	for _, p := range []simd.Package{vectorPackage, lanesPackage} {
		if err := p.Write(*root); err != nil {
			log.Fatalf("%s: %v", p.Name, err)
		}
	}
}
