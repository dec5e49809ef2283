package journal

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"runtime"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// store is Raft's log on disk. It adds a checksum to each entry, which Bolt lacks, and halts the node when the disk
// fails. Raft would panic on some such errors and carry on after others, so the store also ends the calling goroutine.
type store struct {
	*raftboltdb.BoltStore
	halt func(error)
}

func checksum(entry *raft.Log) []byte {
	header := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64([]byte{byte(entry.Type)}, entry.Term), entry.Index)
	return binary.BigEndian.AppendUint32(nil, crc32.Update(crc32.Checksum(header, castagnoli), castagnoli, entry.Data))
}

func (s *store) written(err error) error {
	if err != nil {
		s.halt(unwritable(err))
		runtime.Goexit()
	}
	return nil
}

func (s *store) StoreLog(entry *raft.Log) error { return s.StoreLogs([]*raft.Log{entry}) }

func (s *store) StoreLogs(entries []*raft.Log) error {
	sealed := make([]*raft.Log, len(entries))
	for i, entry := range entries {
		sealed[i] = new(*entry)
		sealed[i].Extensions = checksum(entry)
	}
	return s.written(s.BoltStore.StoreLogs(sealed))
}

func (s *store) DeleteRange(first, last uint64) error {
	return s.written(s.BoltStore.DeleteRange(first, last))
}

func (s *store) Set(key, value []byte) error { return s.written(s.BoltStore.Set(key, value)) }

func (s *store) SetUint64(key []byte, value uint64) error {
	return s.written(s.BoltStore.SetUint64(key, value))
}

func (s *store) GetLog(index uint64, entry *raft.Log) error {
	err := s.read(index, entry)
	if err != nil && !errors.Is(err, raft.ErrLogNotFound) {
		s.halt(damagedEntry(index, err))
		runtime.Goexit()
	}
	return err
}

func (s *store) read(index uint64, entry *raft.Log) error {
	if err := s.BoltStore.GetLog(index, entry); err != nil {
		return err
	}
	if entry.Index != index || !bytes.Equal(entry.Extensions, checksum(entry)) {
		return errors.New("wrong checksum")
	}
	entry.Extensions = nil
	return nil
}

func damagedEntry(index uint64, cause error) error {
	return damaged(logFile, fmt.Errorf("entry %d: %w", index, cause))
}

// verify reads the whole log, which must be unbroken after the snapshot, and returns its last index.
func (s *store) verify(snapshotIndex uint64) (uint64, error) {
	first, firstErr := s.FirstIndex()
	last, lastErr := s.LastIndex()
	if err := errors.Join(firstErr, lastErr); err != nil {
		return 0, damaged(logFile, err)
	}
	if first > snapshotIndex+1 {
		return 0, damaged(snapshotDir, fmt.Sprintf("the log begins at entry %d, and no snapshot holds those before", first))
	}
	for index := last; index >= max(first, 1); index-- {
		switch err := s.read(index, &raft.Log{}); {
		case errors.Is(err, raft.ErrLogNotFound) && index <= snapshotIndex:
			return last, nil // A snapshot from the leader leaves a gap.
		case err != nil:
			return 0, damagedEntry(index, err)
		}
	}
	return last, nil
}

// forgetTerm makes an unused store new again, after a start that got no further than recording its term.
func (s *store) forgetTerm() error { return s.SetUint64([]byte("CurrentTerm"), 0) }
