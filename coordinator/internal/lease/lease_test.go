package lease

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const term = time.Minute

// rig is a pool with a clock that the test moves.
type rig struct {
	*Pool
	time time.Time
}

func newRig() *rig {
	r := &rig{time: time.Unix(0, 0)}
	r.Pool = NewPool(term, func() time.Time { return r.time }, &Counts{})
	return r
}

func (r *rig) pass(d time.Duration) {
	r.time = r.time.Add(d)
	r.Tick()
}

// open starts a round whose units carry a label as their seed and their index as their first replication.
func open(s *Share, label, units, work uint64) *Round {
	return s.Open(Units{Name: fmt.Sprint(label), End: units, Work: work, At: func(i uint64) *pb.Unit {
		return &pb.Unit{Seed: label, FirstReplication: i, BatchSize: work}
	}})
}

// remote is the far end of a session.
type remote struct {
	*Worker
	queue   []*pb.Lease
	revoked int
}

func join(p *rig, name string, slots int) *remote {
	w, _ := p.Join(&pb.Hello{Name: name, Slots: uint32(slots)}, false)
	return &remote{Worker: w}
}

func (r *remote) held() int {
	for _, message := range r.Collect() {
		if lease := message.GetLease(); lease != nil {
			r.queue = append(r.queue, lease)
		} else {
			r.revoked++
		}
	}
	return len(r.queue)
}

func (r *remote) pop() *pb.Lease {
	r.held()
	lease := r.queue[0]
	r.queue = r.queue[1:]
	return lease
}

// resultOf takes a nanosecond for each arrival, times the unit's label plus one.
func resultOf(lease *pb.Lease) Result {
	unit := lease.GetUnit()
	return Result{
		Summary: &pb.Summary{Tallies: []*pb.Tally{{Arrivals: unit.GetFirstReplication()}}}, Bytes: 10, Kernel: "test",
		RunTime: time.Duration(unit.GetBatchSize() * (unit.GetSeed() + 1)),
	}
}

func (r *remote) finish(lease *pb.Lease) { _ = r.Succeed(lease.GetId(), resultOf(lease)) }

// taken returns the indexes that the round is ready to hand over.
func taken(r *Round) (indexes []uint64, err error) {
	batch, _, err := r.take(true)
	for _, summary := range batch.Summaries {
		indexes = append(indexes, summary.GetTallies()[0].GetArrivals())
	}
	return indexes, err
}

func TestEachUnitIsHandedOverOnceAndInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pool, units := newRig(), rapid.Uint64Range(1, 40).Draw(t, "units")
		pool.remote = auditEvery - rapid.Uint64Range(1, 10).Draw(t, "first audit")
		round := open(pool.NewShare(0), 0, units, rapid.SampledFrom([]uint64{1, 2 * shortUnit}).Draw(t, "work"))
		workers := []*remote{join(pool, "a", 1), join(pool, "b", 3)}
		var got []uint64
		for range rapid.IntRange(0, 100).Draw(t, "events") {
			w := rapid.SampledFrom(workers).Draw(t, "worker")
			if w.held() == 0 {
				continue
			}
			// Leases stay in the queue, so that some are reported twice and some by workers that have left.
			lease := rapid.SampledFrom(w.queue).Draw(t, "lease")
			switch rapid.IntRange(0, 11).Draw(t, "event") {
			case 0:
				w.Leave()
				workers = append(workers, join(pool, "c", 2))
			case 1:
				w.Decline(lease.GetId())
			case 2:
				pool.pass(term / 200)
			case 3:
				w.Leave()
				back, _ := rejoin(pool, w, lease)
				workers = append(workers, back)
			default:
				w.finish(lease)
			}
			more, _ := taken(round)
			got = append(got, more...)
		}
		for _, w := range workers {
			w.Leave()
		}
		for last := join(pool, "last", 1); last.held() > 0; {
			last.finish(last.pop())
		}
		more, err := taken(round)
		got = append(got, more...)
		if err != nil || uint64(len(got)) != units || pool.buffered != 0 {
			t.Fatalf("got %v of %d units with %d bytes left: %v", got, units, pool.buffered, err)
		}
		for i, index := range got {
			if index != uint64(i) {
				t.Fatalf("out of order: %v", got)
			}
		}
	})
}

func TestSilentWorkersLoseTheirUnitsWithoutBlame(t *testing.T) {
	pool := newRig()
	round := open(pool.NewShare(0), 0, 1, 1)
	for range 2 * maxFailures {
		w := join(pool, "silent", 1)
		pool.pass(term)
		w.Heard()
		if pool.pass(term); pool.Size() != 1 {
			t.Fatal("a renewed lease expired early")
		}
		if pool.pass(1); pool.Size() != 0 {
			t.Fatal("the lease did not expire")
		}
		w.finish(w.pop())
		if got, err := taken(round); len(got) > 0 || err != nil {
			t.Fatalf("a late report gave %v, %v", got, err)
		}
	}
	w := join(pool, "sound", 1)
	w.finish(w.pop())
	if got, err := taken(round); !slices.Equal(got, []uint64{0}) || err != nil {
		t.Fatalf("got %v, %v", got, err)
	}
}

func TestAUnitThatKeepsFailingFailsItsRound(t *testing.T) {
	pool := newRig()
	round, w := open(pool.NewShare(0), 0, 1, 1), join(pool, "only", 1)
	for range maxFailures {
		w.Fail(w.pop().GetId(), errors.New("no such law"))
	}
	if _, err := round.Take(t.Context(), time.Hour); err == nil || !strings.Contains(err.Error(), `"only": no such law`) {
		t.Fatalf("got %v", err)
	}
}

func TestOneBrokenWorkerFailsNoRound(t *testing.T) {
	pool := newRig()
	broken, sound := join(pool, "broken", 4), join(pool, "sound", 1)
	round := open(pool.NewShare(0), 0, 50, 1)
	for broken.held()+sound.held() > 0 {
		for broken.held() > 0 {
			broken.Fail(broken.pop().GetId(), errors.New("bad memory"))
		}
		sound.finish(sound.pop())
	}
	if got, err := taken(round); len(got) != 50 || err != nil {
		t.Fatalf("got %d units, %v", len(got), err)
	}
}

func TestStudiesShareTimeEquallyWhateverTheirUnitsAndPoints(t *testing.T) {
	const small, large = shortUnit / 8, 2 * shortUnit
	pool := newRig()
	w, sweep := join(pool, "w", 2), pool.NewShare(0)
	rounds := []*Round{open(sweep, 0, 1e6, small), open(sweep, 10, 1e6, 3*small)}
	run := func(units int) (work [3]float64) {
		for range units {
			lease := w.pop()
			w.finish(lease)
			work[lease.GetUnit().GetSeed()/10] += float64(resultOf(lease).RunTime)
			_, _ = taken(rounds[lease.GetUnit().GetSeed()/10])
		}
		return work
	}
	run(1000) // A study that comes later gets no credit for this.
	rounds = append(rounds, open(pool.NewShare(0), 20, 1e6, large))
	work := run(20_000)
	if math.Abs(work[0]+work[1]-work[2]) > 0.02*work[2] || math.Abs(work[0]-work[1]) > 0.02*work[0] {
		t.Fatalf("the sweep's points got %g and %g ns, and the other study %g", work[0], work[1], work[2])
	}
}

func TestUnitsGoToIdleSlotsFirstAndLongOnesNeverWait(t *testing.T) {
	for _, c := range []struct {
		units, work uint64
		each        int
	}{{2, 1, 1}, {9, 1, 2}, {9, 2 * shortUnit, 1}} {
		pool := newRig()
		a, b := join(pool, "a", 1), join(pool, "b", 1)
		open(pool.NewShare(0), 0, c.units, c.work)
		if a.held() != c.each || b.held() != c.each {
			t.Errorf("%+v: the workers hold %d and %d", c, a.held(), b.held())
		}
	}
}

func TestAStuckUnitBoundsTheSummariesBehindIt(t *testing.T) {
	pool := newRig()
	round, w := open(pool.NewShare(0), 0, 1e6, 1), join(pool, "w", 2)
	w.inProcess = true // Each unit is run once.
	stuck, done := w.pop(), 0
	for ; w.held() > 0; done++ {
		w.finish(w.pop())
	}
	w.finish(stuck)
	if got, _ := taken(round); done != minWindow-1 || len(got) != minWindow || w.held() == 0 {
		t.Fatalf("%d ran ahead, %d were handed over, and %d are leased", done, len(got), w.held())
	}
}

func TestClosingARoundRevokesItsLeasesAndFreesTheirSlots(t *testing.T) {
	pool := newRig()
	w := join(pool, "w", 2)
	first := open(pool.NewShare(0), 0, 10, 2*shortUnit)
	open(pool.NewShare(0), 1, 10, 2*shortUnit)
	first.Close()
	if w.held() != 4 || w.revoked != 2 || w.queue[3].GetUnit().GetSeed() != 1 {
		t.Fatalf("%d revoked; leases %v", w.revoked, w.queue)
	}
}
