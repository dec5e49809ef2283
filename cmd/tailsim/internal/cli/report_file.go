package cli

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/internal/output/webpage"
)

// reportFile is the value of --report. A path that cannot be written is refused as the flag is read, before any work.
type reportFile struct{ path string }

var pageExtensions = []string{"html", "htm"}

func addReportFlag(cmd *cobra.Command) *reportFile {
	file := &reportFile{}
	cmd.Flags().Var(file, "report", "also write a page with plots to `FILE.html`")
	_ = cmd.MarkFlagFilename("report", pageExtensions...) // The flag exists.
	return file
}

func (f *reportFile) String() string { return f.path }
func (f *reportFile) Type() string   { return "file" }

func (f *reportFile) Set(path string) error {
	// The extension also keeps a slip such as "--report study.yaml" from overwriting the study.
	if !slices.Contains(pageExtensions, extension(path)) {
		return errors.New("a report is a web page, so end its name in .html")
	}
	f.path = path
	return checkWritable(path)
}

// write saves the page that build returns, if a report was asked for.
func (f *reportFile) write(cmd *cobra.Command, build func() *webpage.Page) error {
	if f.path == "" {
		return nil
	}
	html, err := build().HTML()
	if err != nil {
		return err
	}
	if err := replaceFile(f.path, html); err != nil {
		return fmt.Errorf("the report was not written: %w", err)
	}
	notef(cmd, "Wrote %s.", f.path)
	return nil
}

func extension(path string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
}

// checkWritable leaves the path as it finds it.
func checkWritable(path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s exists and is not a plain file", path)
	} else if err == nil {
		existing, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		existing.Close()
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	draft, _, err := createDraft(path)
	if err != nil {
		return err
	}
	return errors.Join(draft.Close(), os.Remove(draft.Name()))
}

// createDraft opens a new file beside the target, which is the path or the file that it links to.
func createDraft(path string) (draft *os.File, target string, err error) {
	if target, err = filepath.EvalSymlinks(path); err != nil {
		target = path
	}
	folder := filepath.Dir(target)
	draft, err = os.OpenFile(filepath.Join(folder, ".tailsim-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = fmt.Errorf("cannot write in the folder %s: %w", folder, failure.Err)
	}
	return draft, target, err
}

// replaceFile writes all of a file or nothing, so that a full disk does not spoil an earlier version.
func replaceFile(path string, content []byte) error {
	draft, target, err := createDraft(path)
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	if old, err := os.Stat(target); err == nil {
		_ = draft.Chmod(old.Mode().Perm()) // Some file systems have no permissions.
	}
	_, err = draft.Write(content)
	if err = errors.Join(err, draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), target)
}
