package examples

import (
	"embed"
	"io/fs"
	"strings"
)

const extension = ".yaml"

//go:embed *
var files embed.FS

// Names lists the examples, such as "load-sweep". One in a folder is named "folder/file".
func Names() (names []string) {
	// Walking embedded files cannot fail.
	_ = fs.WalkDir(files, ".", func(path string, _ fs.DirEntry, _ error) error {
		if name, ok := strings.CutSuffix(path, extension); ok {
			names = append(names, name)
		}
		return nil
	})
	return names
}

// Trace is the name of a synthetic trace.
const Trace = "trace.csv"

// Text returns the study file of the named example, or the Trace.
func Text(name string) ([]byte, error) {
	if name == Trace {
		return files.ReadFile(Trace)
	}
	return files.ReadFile(strings.TrimSuffix(name, extension) + extension)
}
