package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

func TestCommittedFilesAreCurrent(t *testing.T) {
	for _, p := range packages {
		root := t.TempDir()
		if err := os.Mkdir(filepath.Join(root, p.Name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := p.Write(root); err != nil {
			t.Fatal(err)
		}
		for _, name := range []string{"kernels_amd64.s", "kernels_amd64.go", "kernels_other.go"} {
			if !bytes.Equal(read(t, root, p.Name, name), read(t, committedRoot, p.Name, name)) {
				t.Errorf("%s/%s is out of date: run \"go run .\" in tools/asm", p.Name, name)
			}
		}
	}
}

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return text
}
