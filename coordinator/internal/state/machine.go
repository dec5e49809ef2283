package state

import (
	"cmp"
	"errors"
	"slices"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/track"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// ErrUnknownCommand is the answer to a command written by a later version.
var ErrUnknownCommand = errors.New("the log holds a command that this version of tailsim does not know; upgrade it")

// Machine is the state. It is safe for concurrent use.
//
// Tracks change in place. Every other message below a point, and the whole record of an ended study, is never changed
// once stored, so readers and snapshots share them.
type Machine struct {
	mu        sync.RWMutex
	sequence  uint64
	records   []*statev1.Record // by sequence
	byID      map[string]*statev1.Record
	byRequest map[string]*statev1.Record
	traces    traces
}

// New returns a machine without studies.
func New() *Machine {
	return &Machine{byID: map[string]*statev1.Record{}, byRequest: map[string]*statev1.Record{}, traces: traces{}}
}

// Apply carries out a command, which the machine keeps. A command that is refused, with a gRPC status, changes nothing.
// One that comes late or again is ignored.
func (m *Machine) Apply(command *statev1.Command) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	id := command.GetStudyId()
	switch change := command.GetChange().(type) {
	case *statev1.Command_Submit:
		return m.submit(id, change.Submit)
	case *statev1.Command_Chunk:
		return m.upload(change.Chunk)
	case *statev1.Command_Expire:
		m.forget(m.stale(change.Expire.GetBefore().AsTime()))
		return nil
	}
	record, ok := m.byID[id]
	if !ok {
		return notFound(id)
	}
	switch change := command.GetChange().(type) {
	case *statev1.Command_Advance:
		advance(openPoint(record, change.Advance.GetPoint()), change.Advance)
	case *statev1.Command_Merge:
		merge(record, change.Merge)
	case *statev1.Command_Solve:
		if point := openPoint(record, change.Solve.GetPoint()); point != nil && point.Solution == nil {
			point.Solution = change.Solve.GetSolution()
		}
	case *statev1.Command_End:
		end(record, change.End)
	case *statev1.Command_Delete:
		return m.delete(record)
	default:
		return ErrUnknownCommand
	}
	return nil
}

func notFound(id string) error {
	return status.Errorf(codes.NotFound, "there is no study %.64q; list the studies to see their ids", id)
}

func (m *Machine) submit(id string, submit *statev1.Submit) error {
	if earlier, err := m.repeated(submit.GetRequestId(), submit.GetSpec()); earlier != "" || err != nil {
		return err
	}
	if _, ok := m.byID[id]; ok {
		return nil
	}
	if err := m.traces.check(submit.GetSpec()); err != nil {
		return err
	}
	m.sequence++
	record := &statev1.Record{Id: id, Sequence: m.sequence, Submit: submit, Points: make([]*statev1.PointRecord, submit.GetPoints())}
	for i := range record.Points {
		record.Points[i] = &statev1.PointRecord{}
	}
	m.add(record)
	return nil
}

func (m *Machine) repeated(requestID string, spec *pb.StudySpec) (id string, err error) {
	earlier, ok := m.byRequest[requestID]
	if ok && !proto.Equal(earlier.GetSubmit().GetSpec(), spec) {
		return "", status.Errorf(codes.AlreadyExists, "request_id %q belongs to study %s, which has another spec; use a new request_id",
			requestID, earlier.GetId())
	}
	return earlier.GetId(), nil
}

func (m *Machine) add(record *statev1.Record) {
	m.records = append(m.records, record)
	m.byID[record.GetId()] = record
	if key := record.GetSubmit().GetRequestId(); key != "" {
		m.byRequest[key] = record
	}
}

func (m *Machine) delete(record *statev1.Record) error {
	if record.End == nil {
		return status.Errorf(codes.FailedPrecondition, "study %s is running; cancel it first", record.GetId())
	}
	at := m.position(record.GetSequence())
	m.records = slices.Delete(m.records, at, at+1)
	delete(m.byID, record.GetId())
	delete(m.byRequest, record.GetSubmit().GetRequestId())
	m.release(record)
	return nil
}

// position counts the records that are older than the given sequence number.
func (m *Machine) position(sequence uint64) int {
	at, _ := slices.BinarySearchFunc(m.records, sequence, func(r *statev1.Record, s uint64) int { return cmp.Compare(r.GetSequence(), s) })
	return at
}

// openPoint returns a point of a running study, or nil.
func openPoint(record *statev1.Record, index uint32) *statev1.PointRecord {
	if record.End != nil || uint64(index) >= uint64(len(record.Points)) {
		return nil
	}
	return record.Points[index]
}

func advance(point *statev1.PointRecord, command *statev1.Advance) {
	round := point.GetTrack().GetRound()
	if point == nil || point.Result != nil || round.GetNumber() != command.GetAfterRound() || point.Merged != round.GetUnits() {
		return
	}
	next := command.GetStep().GetRound()
	if next == nil {
		point.Result, point.Track, point.Merged = command.GetStep().GetResult(), nil, 0
		return
	}
	if point.Track == nil {
		point.Track = &statev1.Track{}
	}
	migrate(next)
	track.Begin(point.Track, next)
	point.Merged = 0
}

func merge(record *statev1.Record, command *statev1.Merge) {
	point := openPoint(record, command.GetPoint())
	round := point.GetTrack().GetRound()
	if round == nil || round.GetNumber() != command.GetRound() {
		return
	}
	for i, summary := range command.GetSummaries() {
		if unit := command.GetFirstUnit() + uint64(i); unit == point.Merged && unit < round.GetUnits() {
			track.Merge(point.Track, unit, summary)
			point.Merged++
		}
	}
	point.Simulated = point.Track.GetSimulated()
	for _, kernel := range command.GetKernels() {
		if at, known := slices.BinarySearch(record.Kernels, kernel); !known {
			record.Kernels = slices.Insert(record.Kernels, at, kernel)
		}
	}
}

func end(record *statev1.Record, command *statev1.End) {
	if record.End != nil {
		return
	}
	for i, point := range record.Points {
		if point.Result == nil {
			point.Result, point.Track, point.Merged = command.GetResults()[uint32(i)], nil, 0
		}
	}
	record.End = &statev1.End{State: command.GetState(), Error: command.GetError(), Time: command.GetTime(), Fraction: command.GetFraction()}
}
