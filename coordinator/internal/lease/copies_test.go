package lease

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// rejoin begins a new session for a worker that is still running a unit.
func rejoin(p *rig, old *remote, lease *pb.Lease) (back *remote, resumed bool) {
	w, ids := p.Join(&pb.Hello{Name: old.hello.GetName(), Slots: old.hello.GetSlots(), Kept: []*pb.Lease{lease}}, false)
	back = &remote{Worker: w}
	id, resumed := ids[lease.GetId()]
	if resumed {
		back.queue = []*pb.Lease{{Id: id, Unit: lease.GetUnit(), Round: lease.GetRound(), Index: lease.GetIndex()}}
	}
	return back, resumed
}

// exhaust lets the workers take turns until none has a lease, and returns the units that each ran.
func exhaust(round *Round, workers ...*remote) (ran [][]uint64) {
	ran = make([][]uint64, len(workers))
	for busy := true; busy; {
		busy = false
		for i, w := range workers {
			if w.held() > 0 {
				lease := w.pop()
				w.finish(lease)
				ran[i], busy = append(ran[i], lease.GetIndex()), true
			}
		}
		_, _ = taken(round)
	}
	return ran
}

func TestOneUnitInAHundredIsRunTwiceOnAnotherWorkerIfThereIsOne(t *testing.T) {
	for workers := 1; workers <= 2; workers++ {
		pool := newRig()
		crew := []*remote{join(pool, "a", 8)}
		if workers == 2 {
			crew = append(crew, join(pool, "b", 1))
		}
		ran := exhaust(open(pool.NewShare(0), 0, 1000, 1), crew...)
		if runs := len(slices.Concat(ran...)); runs != 1010 || pool.counts.Matched.Load() != 10 || pool.counts.Units.Load() != 1000 {
			t.Errorf("%d workers made %d runs, with %d matches", workers, runs, pool.counts.Matched.Load())
		}
		for _, units := range ran {
			if slices.Sort(units); workers == 2 && len(units) != len(slices.Compact(units)) {
				t.Error("a worker confirmed its own answer")
			}
		}
	}
}

func TestAWorkerInThisProcessRunsNothingTwice(t *testing.T) {
	pool := newRig()
	w, _ := pool.Join(&pb.Hello{Slots: 2}, true)
	if ran := exhaust(open(pool.NewShare(0), 0, 1000, 1), &remote{Worker: w}); len(ran[0]) != 1000 {
		t.Fatalf("%d runs", len(ran[0]))
	}
}

func TestAMismatchFailsTheRoundAndNamesBothWorkers(t *testing.T) {
	pool := newRig()
	pool.remote = auditEvery - 1
	sound, broken := join(pool, "sound", 1), join(pool, "broken", 1)
	round := open(pool.NewShare(0), 0, 1, 1)
	lease := broken.pop()
	wrong := resultOf(lease)
	wrong.Summary.Tallies[0].Wait = 5e-324
	_ = broken.Succeed(lease.GetId(), wrong)
	if got, err := taken(round); len(got) > 0 || err != nil {
		t.Fatalf("before its second run, the unit gave %v, %v", got, err)
	}
	lease = sound.pop()
	reported := sound.Succeed(lease.GetId(), resultOf(lease))
	got, err := taken(round)
	if len(got) > 0 || err == nil || !errors.Is(err, reported) || !strings.Contains(err.Error(), `"sound"`) || !strings.Contains(err.Error(), `"broken"`) {
		t.Fatalf("got %v, %v", got, err)
	}
}

func TestASlowWorkersLastUnitsAreReissued(t *testing.T) {
	const second = 1e9 // of work
	for _, firstAudit := range []uint64{1, 5, auditEvery} {
		pool := newRig()
		pool.remote = auditEvery - firstAudit
		slow, fast := join(pool, "slow", 1), join(pool, "fast", 1)
		share := pool.NewShare(0)
		share.pace.add(second, 1)
		round := open(share, 0, 10, second)
		exhaust(round, fast)
		if pool.pass(2 * time.Second); fast.held() != 0 {
			t.Fatal("a unit was reissued early")
		}
		for range 2 { // Once its slot is free, the slow worker may be given a second run.
			pool.pass(3 * time.Second)
			exhaust(round, fast)
		}
		if slow.held(); round.taken != 10 || slow.revoked == 0 || len(slow.leases) != 0 {
			t.Fatalf("first audit %d: %d units were taken and %d revoked", firstAudit, round.taken, slow.revoked)
		}
	}
}

func TestAHigherPriorityTakesEveryFreeSlotThatItCanUse(t *testing.T) {
	pool := newRig()
	w := join(pool, "w", 1)
	open(pool.NewShare(-1), 0, 50, 2*shortUnit)
	open(pool.NewShare(1), 1, 3, 2*shortUnit)
	open(pool.NewShare(0), 2, 2, 2*shortUnit)
	var order []uint64
	for range 7 {
		lease := w.pop()
		w.finish(lease)
		order = append(order, lease.GetUnit().GetSeed())
	}
	if !slices.Equal(order, []uint64{0, 1, 1, 1, 2, 2, 0}) {
		t.Fatalf("the studies ran in the order %v", order)
	}
}

func TestANewLeaderLetsWorkersKeepTheirUnits(t *testing.T) {
	old := newRig()
	a, b := join(old, "a", 1), join(old, "b", 1)
	open(old.NewShare(0), 0, 3, 2*shortUnit)
	ofA, ofB := a.pop(), b.pop()

	pool := newRig()
	round := open(pool.NewShare(0), 0, 3, 2*shortUnit)
	b, _ = rejoin(pool, b, ofB)
	a, _ = rejoin(pool, a, ofA)
	if ran := exhaust(round, a, b); !slices.Equal(ran[0], []uint64{0, 2}) || !slices.Equal(ran[1], []uint64{1}) || round.taken != 3 {
		t.Fatalf("the workers ran %v", ran)
	}
	for _, stale := range []*pb.Lease{ofA, {Round: "another"}, {Round: "0", Index: 3}} {
		if _, resumed := rejoin(pool, a, stale); resumed {
			t.Errorf("%v was resumed", stale)
		}
	}
}

func TestWorkersShowTheSpeedOfTheirBusySlots(t *testing.T) {
	pool := newRig()
	w := join(pool, "w", 3)
	round := open(pool.NewShare(0), 1, 50, 1e9)
	w.finish(w.pop())
	if status := pool.Workers()[0]; status.GetArrivalsPerSecond() != 3*5e8 || status.GetUnits() != 1 || pool.Load().Waiting != 46 {
		t.Errorf("got %v under %+v", status, pool.Load())
	}
	if round.Close(); pool.Workers()[0].GetArrivalsPerSecond() != 0 {
		t.Errorf("an idle worker shows %v", pool.Workers()[0])
	}
}

func TestASecondRunThatWaitsForABusyWorkerKeepsNoSlotIdle(t *testing.T) {
	pool := newRig()
	busy := join(pool, "busy", 1)
	open(pool.NewShare(0), 0, 1, 1)
	pool.remote = auditEvery - 1
	free := join(pool, "free", 4)
	open(pool.NewShare(0), 1, 4, shortUnit)
	if busy.held() != 1 || free.held() != 4 {
		t.Fatalf("the workers hold %d and %d", busy.held(), free.held())
	}
}
