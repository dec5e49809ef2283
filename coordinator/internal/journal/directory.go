package journal

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"time"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/tailsim/tailsim/internal/atomicfile"
)

const (
	formatFile   = "FORMAT"
	identityFile = "MEMBER"
	logFile      = "raft.db"
	snapshotDir  = "snapshots"
	// format rises whenever an older tailsim would misread the directory or a backup.
	// Package state migrates the entries and snapshots of earlier ones as it reads them.
	format, oldestFormat = 2, 1
	formatLayout         = "tailsim data format %d\n"
	lockPatience         = time.Second
	keptSnapshots        = 2
)

// identity says whose a directory is. It is written before the first entry of the log.
type identity struct {
	ID string `json:"id"`
	// Cluster keeps the members of one cluster from following the leader of another.
	Cluster string `json:"cluster"`
}

// directory is an open data directory, from which other processes are locked out.
type directory struct {
	path      string
	store     *store
	snapshots *raft.FileSnapshotStore
	// used tells whether it held a log entry or a snapshot when it was opened.
	used bool
	// outdated tells whether it still bears the number of an earlier format.
	outdated bool
}

func damaged(file string, cause any) error {
	return fmt.Errorf("%s is missing or damaged (%v); move the directory aside, and then start a member of a cluster "+
		"again so that it rejoins, or give a sole coordinator its backup with `tailsim cluster restore`", file, cause)
}

func unwritable(cause error) error {
	return fmt.Errorf("cannot write to it: %w; what was acknowledged is safe, so make room or mend the disk and start again", cause)
}

// open makes the directory if need be, and checks all that it holds. The caller must close it even after an error.
func (d *directory) open(halt func(error)) error {
	if err := os.MkdirAll(d.path, 0o700); err != nil {
		return err
	}
	if err := d.checkFormat(); err != nil {
		return err
	}
	bolt, err := d.openLog()
	if err != nil {
		return err
	}
	d.store = &store{bolt, halt}
	if err := atomicfile.SyncDir(d.path); err != nil {
		return err
	}
	snapshotIndex, err := d.openSnapshots()
	if err != nil {
		return err
	}
	lastIndex, err := d.store.verify(snapshotIndex)
	d.used = max(lastIndex, snapshotIndex) > 0
	if err != nil || !d.outdated {
		return err
	}
	// From here on an older tailsim would pass over what is written.
	return d.write(formatFile, fmt.Appendf(nil, formatLayout, format))
}

func (d *directory) close() error {
	if d.store == nil {
		return nil
	}
	return d.store.Close()
}

func (d *directory) file(name string) string { return filepath.Join(d.path, name) }

func (d *directory) has(name string) bool {
	info, err := os.Stat(d.file(name))
	return !errors.Is(err, fs.ErrNotExist) && (err != nil || info.Size() > 0)
}

func (d *directory) checkFormat() error {
	if !d.has(formatFile) && !d.has(logFile) {
		return d.write(formatFile, fmt.Appendf(nil, formatLayout, format))
	}
	text, err := os.ReadFile(d.file(formatFile))
	if errors.Is(err, fs.ErrPermission) {
		return err
	}
	var found int
	if _, err := fmt.Sscanf(string(text), formatLayout, &found); err != nil {
		return damaged(formatFile, err)
	}
	d.outdated = found < format
	return checkFormat(found)
}

func checkFormat(found int) error {
	if found < oldestFormat || found > format {
		return fmt.Errorf("it has format %d and this tailsim reads format %d; run the version that wrote it, or a later one", found, format)
	}
	return nil
}

func (d *directory) write(name string, data []byte) error {
	if err := atomicfile.WriteBytes(d.file(name), data); err != nil {
		return unwritable(err)
	}
	return nil
}

func (d *directory) openLog() (*raftboltdb.BoltStore, error) {
	fresh := !d.has(logFile)
	if fresh && d.has(identityFile) {
		return nil, damaged(logFile, "it is empty")
	}
	bolt, err := raftboltdb.New(raftboltdb.Options{
		Path:                    d.file(logFile),
		BoltOptions:             &bbolt.Options{Timeout: lockPatience, FreelistType: bbolt.FreelistMapType},
		MsgpackUseNewTimeFormat: true,
	})
	switch {
	case err == nil || errors.Is(err, fs.ErrPermission):
		return bolt, err
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, errors.New("another coordinator is using it; stop that one or choose another directory")
	case fresh: // Half a file would pass for a damaged one at the next start.
		return nil, errors.Join(unwritable(err), os.RemoveAll(d.file(logFile)))
	case errors.As(err, new(*fs.PathError)) || strings.Contains(err.Error(), "file resize"):
		return nil, unwritable(err)
	}
	return nil, damaged(logFile, err)
}

// openSnapshots returns the index of the newest snapshot, or zero. Raft would pass over one that it cannot read.
func (d *directory) openSnapshots() (index uint64, err error) {
	// Raft lets anyone read its snapshots, and so may a data directory that somebody else made.
	if err := os.MkdirAll(d.file(snapshotDir), 0o700); err != nil {
		return 0, unwritable(err)
	}
	if d.snapshots, err = raft.NewFileSnapshotStore(d.path, keptSnapshots, io.Discard); err != nil {
		return 0, unwritable(err)
	}
	entries, err := os.ReadDir(d.file(snapshotDir))
	if err != nil {
		return 0, err
	}
	var newest raft.SnapshotMeta
	for _, entry := range entries {
		var term, index uint64
		if strings.HasSuffix(entry.Name(), ".tmp") {
			_ = os.RemoveAll(d.file(filepath.Join(snapshotDir, entry.Name()))) // A crash left it, and it only takes room.
		} else if _, err := fmt.Sscanf(entry.Name(), "%d-%d-", &term, &index); err == nil && index >= newest.Index {
			newest = raft.SnapshotMeta{ID: entry.Name(), Term: term, Index: index}
		}
	}
	if newest.ID == "" {
		return 0, nil
	}
	meta, content, err := d.snapshots.Open(newest.ID) // It checks the checksum.
	if err != nil {
		return 0, damaged(filepath.Join(snapshotDir, newest.ID), err)
	}
	defer content.Close()
	if meta.ID != newest.ID || meta.Term != newest.Term || meta.Index != newest.Index {
		return 0, damaged(filepath.Join(snapshotDir, newest.ID), "its description does not match its name")
	}
	return meta.Index, nil
}

func (d *directory) identity() (who identity, err error) {
	text, err := os.ReadFile(d.file(identityFile))
	if err == nil {
		err = json.Unmarshal(text, &who)
	}
	if err == nil && who.Cluster == "" {
		err = errors.New("it names no cluster")
	}
	if err != nil {
		return who, damaged(identityFile, err)
	}
	return who, nil
}

func (d *directory) setIdentity(who identity) error {
	text, err := json.Marshal(who)
	if err != nil {
		return err
	}
	return d.write(identityFile, append(text, '\n'))
}

// overDamage runs f, which reads files that may be damaged: Bolt then panics, or touches memory beyond the file.
// If the store ends f's goroutine, overDamage returns nil, and the store has said why.
func overDamage(f func() error) (err error) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer func() {
			if cause := recover(); cause != nil {
				err = damaged(logFile, cause)
			}
		}()
		debug.SetPanicOnFault(true)
		err = f()
	}()
	<-done
	return err
}
