package state

import (
	"bufio"
	"fmt"
	"io"

	"google.golang.org/protobuf/encoding/protodelim"
	"google.golang.org/protobuf/proto"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
)

// Snapshot is the state at one moment. Later commands do not touch it.
type Snapshot struct {
	sequence uint64
	records  []*statev1.Record
	chunks   []*statev1.Chunk
}

// Snapshot captures the state. Only running studies are copied.
func (m *Machine) Snapshot() *Snapshot {
	m.mu.RLock()
	defer m.mu.RUnlock()
	snapshot := &Snapshot{sequence: m.sequence, chunks: m.traces.chunks()}
	for _, record := range m.records {
		snapshot.records = append(snapshot.records, detach(record, proto.CloneOf))
	}
	return snapshot
}

// Save writes the snapshot in the form that Restore reads.
func (s *Snapshot) Save(w io.Writer) error {
	out := protodelim.MarshalOptions{MarshalOptions: proto.MarshalOptions{Deterministic: true}}
	if _, err := out.MarshalTo(w, &statev1.SnapshotHeader{Sequence: s.sequence, Records: uint64(len(s.records)), Chunks: uint64(len(s.chunks))}); err != nil {
		return err
	}
	for _, record := range s.records {
		if _, err := out.MarshalTo(w, record); err != nil {
			return err
		}
	}
	for _, chunk := range s.chunks {
		if _, err := out.MarshalTo(w, chunk); err != nil {
			return err
		}
	}
	return nil
}

// Restore replaces the whole state with a saved snapshot. After an error the state is as it was.
func (m *Machine) Restore(r io.Reader) error {
	const largestMessage = 1<<31 - 1
	in, source := protodelim.UnmarshalOptions{MaxSize: largestMessage}, bufio.NewReader(r)
	header := &statev1.SnapshotHeader{}
	if err := in.UnmarshalFrom(source, header); err != nil {
		return fmt.Errorf("reading the snapshot's header: %w", err)
	}
	restored := New()
	for i := range header.GetRecords() {
		record := &statev1.Record{}
		if err := in.UnmarshalFrom(source, record); err != nil {
			return fmt.Errorf("reading study %d of %d in the snapshot: %w", i+1, header.GetRecords(), err)
		}
		for _, point := range record.GetPoints() {
			migrate(point.GetTrack().GetRound())
		}
		restored.add(record)
	}
	for i := range header.GetChunks() {
		chunk := &statev1.Chunk{}
		err := in.UnmarshalFrom(source, chunk)
		if err == nil {
			err = restored.traces.add(chunk)
		}
		if err != nil {
			return fmt.Errorf("reading part %d of %d of the traces in the snapshot: %w", i+1, header.GetChunks(), err)
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.traces = restored.traces
	m.sequence, m.records, m.byID, m.byRequest = header.GetSequence(), restored.records, restored.byID, restored.byRequest
	return nil
}
