package state

import (
	"slices"

	"google.golang.org/protobuf/proto"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Outline returns a study as it stands, without the blocks of its tracks. It must not be changed.
func (m *Machine) Outline(id string) (*statev1.Record, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	record, ok := m.byID[id]
	if !ok {
		return nil, notFound(id)
	}
	return detach(record, roundOnly), nil
}

// Point returns one point of a study with a private copy of its track, or nil if there is no such point.
func (m *Machine) Point(id string, index int) *statev1.PointRecord {
	m.mu.RLock()
	defer m.mu.RUnlock()
	points := m.byID[id].GetPoints()
	if index >= len(points) {
		return nil
	}
	return detachPoint(points[index], withBlocks)
}

// withBlocks shares the blocks themselves, which are replaced and never changed in place.
func withBlocks(t *statev1.Track) *statev1.Track {
	return &statev1.Track{
		Round: proto.CloneOf(t.GetRound()), Simulated: t.GetSimulated(), Replications: t.GetReplications(),
		Blocks: slices.Clone(t.GetBlocks()), RareBlocks: slices.Clone(t.GetRareBlocks()), EarlyBlocks: slices.Clone(t.GetEarlyBlocks()),
	}
}

// Repeated returns the id of the study that was accepted under a request id, or nothing. It refuses another spec.
func (m *Machine) Repeated(requestID string, spec *pb.StudySpec) (id string, err error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return m.repeated(requestID, spec)
}

// Running returns the ids of the studies that have not ended, oldest first.
func (m *Machine) Running() []string {
	m.mu.RLock()
	defer m.mu.RUnlock()
	var ids []string
	for _, record := range m.records {
		if record.End == nil {
			ids = append(ids, record.GetId())
		}
	}
	return ids
}

// Page returns the outlines of the newest studies below a sequence number, newest first, and whether older ones remain.
func (m *Machine) Page(below uint64, size int) (page []*statev1.Record, more bool) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	last := m.position(below)
	for _, record := range slices.Backward(m.records[max(0, last-size):last]) {
		page = append(page, detach(record, roundOnly))
	}
	return page, last > size
}

type trackCopier func(*statev1.Track) *statev1.Track

func roundOnly(track *statev1.Track) *statev1.Track {
	return &statev1.Track{Round: track.GetRound()}
}

// detach returns a record that later commands leave alone.
func detach(record *statev1.Record, copyTrack trackCopier) *statev1.Record {
	if record.End != nil {
		return record
	}
	points := make([]*statev1.PointRecord, len(record.Points))
	for i, point := range record.Points {
		points[i] = detachPoint(point, copyTrack)
	}
	return &statev1.Record{Id: record.Id, Sequence: record.Sequence, Submit: record.Submit, Points: points, Kernels: slices.Clone(record.Kernels)}
}

func detachPoint(point *statev1.PointRecord, copyTrack trackCopier) *statev1.PointRecord {
	detached := &statev1.PointRecord{Merged: point.Merged, Simulated: point.Simulated, Result: point.Result, Solution: point.Solution}
	if point.Track != nil {
		detached.Track = copyTrack(point.Track)
	}
	return detached
}
