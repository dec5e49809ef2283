package journal

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

const (
	formatFile = "FORMAT"
	logFile    = "raft.db"
	// format rises whenever an older tailsim would misread the directory.
	format       = 1
	formatLayout = "tailsim data format %d\n"
	lockPatience = time.Second
)

// openStore opens the log in a data directory, which it makes if need be, and locks out other processes.
func openStore(dir string) (*raftboltdb.BoltStore, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	if err := checkFormat(dir); err != nil {
		return nil, err
	}
	store, err := raftboltdb.New(raftboltdb.Options{
		Path:                    filepath.Join(dir, logFile),
		BoltOptions:             &bbolt.Options{Timeout: lockPatience, NoFreelistSync: true, FreelistType: bbolt.FreelistMapType},
		MsgpackUseNewTimeFormat: true,
	})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, errors.New("another coordinator is using it; stop that one or choose another directory")
	}
	if err != nil {
		return nil, fmt.Errorf("opening %s: %w", logFile, err)
	}
	if err := syncPath(dir); err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return store, nil
}

func checkFormat(dir string) error {
	path := filepath.Join(dir, formatFile)
	text, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if _, err := os.Stat(filepath.Join(dir, logFile)); len(text) == 0 && errors.Is(err, fs.ErrNotExist) {
		if err := os.WriteFile(path, fmt.Appendf(nil, formatLayout, format), 0o600); err != nil {
			return err
		}
		return syncPath(path)
	}
	var found int
	if _, err := fmt.Sscanf(string(text), formatLayout, &found); err != nil {
		return fmt.Errorf("its file %s is missing or damaged; restore it from a backup or choose another directory", formatFile)
	}
	if found != format {
		return fmt.Errorf("it has format %d and this tailsim reads format %d; run the version that wrote it", found, format)
	}
	return nil
}

// syncPath flushes a file, or a directory's entries, where the system can.
func syncPath(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	_ = file.Sync() // Windows and some network file systems refuse, and the log has its own checked syncs.
	return file.Close()
}
