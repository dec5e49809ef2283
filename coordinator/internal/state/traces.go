package state

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/timestamppb"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/series"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
)

const (
	maxTraces = 10_000
	// A trace that no running study needs is kept this long after it was last offered, or if room is short, for traceGrace.
	traceLife, traceGrace = 10 * time.Minute, time.Minute
)

// trace is measured values, perhaps still on their way. They are only ever appended to, so snapshots share them.
type trace struct {
	count   uint64
	values  []float64
	offered time.Time
	// whole is nil until all values have come.
	whole *dist.Series
}

// traces are by digest.
type traces map[string]*trace

// upload makes room for a new trace, and takes a chunk if it is the next.
func (m *Machine) upload(chunk *statev1.Chunk) error {
	// An unfinished trace that is offered with another count begins again, at that size.
	if t := m.traces[chunk.GetDigest()]; t == nil || t.whole == nil && t.count != chunk.GetCount() {
		if !m.traces.roomFor(chunk) {
			m.forget(m.stale(chunk.GetTime().AsTime().Add(-traceGrace)))
		}
		if !m.traces.roomFor(chunk) {
			return status.Errorf(codes.ResourceExhausted, "the traces in use leave no room for %d more values under the limit of %d million, "+
				"in at most %d traces; wait a minute after a study that has one ends", chunk.GetCount(), series.MaxHeld/1_000_000, maxTraces)
		}
	}
	return m.traces.add(chunk)
}

func (ts traces) roomFor(chunk *statev1.Chunk) bool {
	values, others := chunk.GetCount(), 0
	for digest, t := range ts {
		if digest != chunk.GetDigest() {
			values, others = values+t.count, others+1
		}
	}
	return values <= series.MaxHeld && others < maxTraces
}

// add drops a trace whose values turn out not to be those of its digest, or nobody could send the right ones.
func (ts traces) add(chunk *statev1.Chunk) (err error) {
	digest, t := chunk.GetDigest(), ts[chunk.GetDigest()]
	if t != nil && t.whole != nil && t.count != chunk.GetCount() {
		return invalid.Fieldf("count", "the trace with this digest has %d values", t.count)
	}
	if t == nil || t.count != chunk.GetCount() {
		t = &trace{count: chunk.GetCount(), values: make([]float64, 0, chunk.GetCount())}
		ts[digest] = t
	}
	t.offered = chunk.GetTime().AsTime()
	if t.whole != nil || chunk.GetOffset() != uint64(len(t.values)) {
		return nil
	}
	if t.values = append(t.values, chunk.GetValues()...); uint64(len(t.values)) < t.count {
		return nil
	}
	if t.whole, err = series.Adopt(digest, t.values); err != nil {
		delete(ts, digest)
		return invalid.Fieldf("values", "%v; the upload was dropped, so send it again from the start", err)
	}
	t.values = t.whole.Values()
	return nil
}

// stale lists the traces that were last offered before a time, and that no running study refers to.
func (m *Machine) stale(before time.Time) []string {
	var old []string
	for digest, t := range m.traces {
		if t.offered.Before(before) {
			old = append(old, digest)
		}
	}
	return m.unused(old, func(r *statev1.Record) bool { return r.End == nil })
}

// unused returns those of the digests to which none of the studies that count refers.
func (m *Machine) unused(digests []string, counts func(*statev1.Record) bool) []string {
	for _, record := range m.records {
		if len(digests) > 0 && counts(record) {
			used := series.Digests(record.GetSubmit().GetSpec())
			digests = slices.DeleteFunc(digests, func(digest string) bool { return slices.Contains(used, digest) })
		}
	}
	return digests
}

func (m *Machine) forget(digests []string) {
	for _, digest := range digests {
		delete(m.traces, digest)
	}
}

// release forgets the traces of a study that has been deleted, unless another refers to them.
func (m *Machine) release(deleted *statev1.Record) {
	m.forget(m.unused(series.Digests(deleted.GetSubmit().GetSpec()), func(*statev1.Record) bool { return true }))
}

func (ts traces) check(spec *pb.StudySpec) error {
	for _, use := range series.Uses(spec) {
		if t := ts[use.GetDigest()]; use.GetDigest() != "" && (t == nil || t.whole == nil) {
			return invalid.Under(use.Path, cmp.Or(series.CheckDigest(use.GetDigest()), series.ErrNotHeld))
		}
	}
	return nil
}

// chunks returns what rebuilds the traces, in a fixed order.
func (ts traces) chunks() (chunks []*statev1.Chunk) {
	for _, digest := range slices.Sorted(maps.Keys(ts)) {
		t := ts[digest]
		for offset := 0; offset == 0 || offset < len(t.values); offset += series.ChunkValues {
			chunks = append(chunks, &statev1.Chunk{
				Digest: digest, Count: t.count, Offset: uint64(offset), Time: timestamppb.New(t.offered),
				Values: t.values[offset:min(offset+series.ChunkValues, len(t.values))],
			})
		}
	}
	return chunks
}

// CheckTraces refuses a spec that refers to a trace that is not held whole.
func (m *Machine) CheckTraces(spec *pb.StudySpec) error {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return m.traces.check(spec)
}

// Trace returns the values that have come of a trace, which must not be changed, and whether they are all.
func (m *Machine) Trace(digest string) (values []float64, whole bool) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	if t := m.traces[digest]; t != nil {
		return t.values, t.whole != nil
	}
	return nil, false
}

// Expiry returns the command that removes the traces that have outlived their use, or nil if none has.
func (m *Machine) Expiry(now time.Time) *statev1.Command {
	m.mu.RLock()
	defer m.mu.RUnlock()
	before := now.Add(-traceLife)
	if len(m.stale(before)) == 0 {
		return nil
	}
	return &statev1.Command{Change: &statev1.Command_Expire{Expire: &statev1.Expire{Before: timestamppb.New(before)}}}
}
