package event_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/tally"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/model"
)

// assorted has every part of the kernel in some network, fed by the given gaps and with the given services.
func assorted(gaps, service dist.Distribution) map[string]*model.Network {
	nodes := map[string]model.Node{
		"sharing":  {Discipline: model.ProcessorSharing, SharingLimit: 4},
		"stack":    {Discipline: model.PreemptiveLIFO, Servers: 2},
		"random":   {Discipline: model.RandomOrder, Drop: &model.Ramp{From: 1, To: 4, Max: 0.5}, Averaging: &model.Averaging{Weight: 0.2, IdleTime: 1}},
		"tokens":   {TokenBucket: &model.TokenBucket{Gap: service, Depth: 3}},
		"shaper":   {Shaper: &model.Bucket{Rate: 0.9, Burst: 2.5}},
		"window":   {Window: &model.Window{Limit: 2, Period: 2.3}},
		"vacation": {Vacation: markov(1), Discipline: model.LIFO, OverflowLevel: 3},
	}
	for scheduler := model.ArrivalOrder; scheduler <= model.CyclicPolling; scheduler++ {
		n := model.Node{Scheduler: scheduler}
		switch scheduler {
		case model.DeficitRoundRobin:
			n.Quantum = 0.3
		case model.CyclicPolling:
			n.Polling = &model.Polling{Switchover: markov(4), Gated: true}
		case model.Egalitarian:
			n.Servers = 3
		}
		nodes[fmt.Sprintf("scheduler %02d", scheduler)] = n
	}
	all := map[string]*model.Network{}
	for name, n := range nodes {
		n.Service, n.Capacity, n.LinkDelay = service, 8, 0.7
		flows := weighted(poisson(1, 1, 1), 1, 2, 3)
		flows[0].Arrival, flows[0].Size, flows[0].Police = gaps, service, &model.Bucket{Rate: 2, Burst: 5}
		flows[1].Arrival, flows[1].BatchSizes, flows[1].Window = gaps, []float64{0.5, 0.3, 0.2}, 20
		flows[2].Arrival, flows[2].Population = gaps, 2
		flows[1].Size, flows[1].RedrawSize, flows[1].At = service, true, []model.Override{{Node: "n1", Treatment: model.Treatment{Capacity: 30}}}
		flows[2].Routes = []model.Route{{To: "n0", Probability: 1}, {From: "n0", To: "n1", Probability: 0.6}, {From: "n1", To: "n0", Probability: 0.3}}
		all[name] = chain(flows, n, model.Node{LinkRate: 3, Service: markov(3), Servers: 2}, model.Node{Service: markov(3), Capacity: 2, BackPressure: true})
	}
	return all
}

func ordinary() map[string]*model.Network {
	return assorted(dist.Lomax{Shape: 2.5, Scale: 5}, dist.Lomax{Shape: 3, Scale: 2})
}

var everything = model.Measures{Occupancy: true, Delays: true, TailTimes: []float64{1}, Processes: true}

func TestBitsAreRecorded(t *testing.T) {
	all, digest := ordinary(), sha256.New()
	for _, name := range slices.Sorted(maps.Keys(all)) {
		fmt.Fprint(digest, run(t, simcore.Job{Network: all[name], Seed: 7, Replications: 1, Batches: 2, BatchSize: 5000, Measures: everything}))
	}
	if got, want := fmt.Sprintf("%x", digest.Sum(nil)[:8]), "fbad687669fe7a54"; got != want {
		t.Errorf("the digest is %s, want %s", got, want)
	}
}

func TestPartsAddUpAndMeasuringChangesNothing(t *testing.T) {
	for name, n := range ordinary() {
		job := simcore.Job{Network: n, Replications: 1, Batches: 1, BatchSize: 5000}
		plain := run(t, job)[0]
		job.Measures = everything
		sums := run(t, job)[0]
		if plain.Wait != sums.Wait || plain.Lost != sums.Lost || plain.Elapsed != sums.Elapsed {
			t.Errorf("%s: measuring more changed the run", name)
		}
		var flows, nodes simcore.Tally
		for i := range 3 {
			flows.Merge(&sums.Parts[i])
			nodes.Merge(&sums.Parts[3+i])
		}
		if sums.Arrivals != 5000 || flows.Arrivals != 5000 || flows.Lost != sums.Lost || nodes.Lost != sums.Lost || flows.Served != sums.Served {
			t.Errorf("%s: the parts do not add up to the total", name)
		}
		// Little's law, but for those present at the end.
		area := 0.0
		for present, time := range sums.OccupancyTime {
			area += float64(present) * time
		}
		if stays := sums.Wait + sums.Service + sums.LostTime; stays > area*(1+1e-9) || stays < 0.97*area {
			t.Errorf("%s: the stays add up to %v, and the area under the number present is %v", name, stays, area)
		}
	}
}

func TestHugeGapsCostLaterTimesNoDigits(t *testing.T) {
	for name, n := range assorted(dist.InverseLog{Scale: 1}, constant(0.1)) {
		if first := n.Nodes[0]; first.Vacation != nil || first.Polling != nil || first.Scheduler == model.Egalitarian {
			continue
		}
		sums := once(t, n, 5000).Parts[3]
		if wait := sums.Wait / float64(sums.Served); math.Abs(sums.Service/float64(sums.Served)-0.1) > 1e-12 || !(wait > 0 && wait < 10) {
			t.Errorf("%s: mean wait %v and service %v", name, wait, sums.Service/float64(sums.Served))
		}
	}
	// Each pair comes together at an empty node, so one of the two waits for exactly one service.
	pairs := []model.Flow{{Arrival: dist.Pareto{Shape: 0.05, Scale: 1}, BatchSizes: []float64{0, 0, 1}}}
	if sums := once(t, port(model.Node{Service: constant(0.1)}, pairs), 10_000); math.Abs(sums.Wait/float64(sums.Served)-0.05) > 1e-9 {
		t.Errorf("the mean wait is %v, want 0.05", sums.Wait/float64(sums.Served))
	}
}

func steps(t *testing.T, r *event.Replication, count int) {
	t.Helper()
	for range count {
		if _, err := r.Step(total, false); err != nil {
			t.Fatal(err)
		}
	}
}

func TestPartsDeclareAllThatTheyChange(t *testing.T) {
	all := ordinary()
	banded := model.Flow{
		Name: "a", Markovian: &model.MarkovianArrivals{Silent: [][]float64{{-3, 1}, {1, -1}}, Arriving: [][]float64{{2, 0}, {0, 0}}},
		BatchSizes: []float64{0, 0.5, 0.5}, BlockSource: true, WorkloadBands: []model.WorkloadBand{{Above: 2, Arrival: markov(2), Service: markov(1)}},
	}
	all["feedback"] = port(model.Node{Capacity: 4}, append(poisson(0.3), banded))
	var used feature.Set
	for name, n := range all {
		used = append(used, feature.Of(n)...)
		r := event.New(n, model.Measures{}, event.Start{}).Start(1, 0)
		var saved event.Snapshot
		for range 10 {
			steps(t, r, 30)
			r.Save(&saved)
			before := r.Dump()
			steps(t, r, 2000)
			saved.Restore()
			if diff := cmp.Diff(before, r.Dump()); diff != "" {
				t.Fatalf("%s changes what it has not entered in the memory:\n%s", name, diff)
			}
			steps(t, r, 20)
			r.Branch(&saved)
			if err := r.Audit(); err != nil {
				t.Fatal(name, err)
			}
		}
	}
	// A replay changes only the variates.
	if err := used.With(feature.Replay).Supports(event.Supported); err != nil {
		t.Errorf("the networks of this test must use every part of the kernel: %v", err)
	}
}

func TestAnyStationCanGiveUpAWaitingCustomer(t *testing.T) {
	for name, n := range ordinary() {
		r, evicted := event.New(n, model.Measures{}, event.Start{}).Start(1, 0), 0
		var sums tally.Tally
		for range 3000 {
			if err := r.Run(t.Context(), 3, &sums); err != nil {
				t.Fatal(name, err)
			}
			if r.EvictSomebody(0) {
				evicted++
			}
		}
		// The closed flow would have run dry, and the window stayed shut, if they had not heard of it.
		if node := &sums.Parts[3]; evicted < 20 || node.Lost < uint64(evicted)-1 || node.LostTime == 0 || sums.Parts[2].Arrivals < 500 {
			t.Errorf("%s: %d evicted, %d lost, and %d cycles of the closed flow", name, evicted, node.Lost, sums.Parts[2].Arrivals)
		}
	}
}

func TestAReplicationDependsOnItsAddressAlone(t *testing.T) {
	job := simcore.Job{Network: ordinary()["random"], Seed: 3, Replications: 3, Batches: 1, BatchSize: 2000}
	together := run(t, job)
	job.FirstReplication, job.Replications = 2, 1
	if alone := run(t, job); !reflect.DeepEqual(alone[0], together[2]) || reflect.DeepEqual(together[1], together[2]) {
		t.Error("replication 2 must be the same alone, and differ from replication 1")
	}
}

func TestMemoryDoesNotGrowWithPackets(t *testing.T) {
	for name, n := range ordinary() {
		r := event.New(n, model.Measures{}, event.Start{}).Start(1, 0)
		if allocations := testing.AllocsPerRun(1, func() {
			if err := r.Run(t.Context(), 20_000, nil); err != nil {
				t.Fatal(err)
			}
		}); allocations > 20 {
			t.Errorf("%s: %v allocations in 20,000 arrivals", name, allocations)
		}
	}
}

func TestARunawayBacklogNamesItsNode(t *testing.T) {
	n := chain(poisson(1), model.Node{Capacity: 5, Service: constant(0.01)}, model.Node{Service: constant(100)})
	_, err := simcore.RunEvents(t.Context(), simcore.Job{Network: n, Replications: 1, Batches: 1, BatchSize: 1 << 40})
	if !errors.Is(err, simcore.ErrBacklog) || !strings.Contains(err.Error(), "node n1") {
		t.Errorf("got %v, want a backlog at n1", err)
	}
}

func TestARunCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	if err := event.New(port(model.Node{}, poisson(0.5)), model.Measures{}, event.Start{}).Start(1, 0).Run(ctx, 1<<60, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want a cancellation", err)
	}
}

// BenchmarkNetworks reports the time for each visit to a node.
func BenchmarkNetworks(b *testing.B) {
	measure := func(name string, n *model.Network) {
		b.Run(name, func(b *testing.B) {
			r := event.New(n, model.Measures{}, event.Start{}).Start(1, 0)
			arrivals := func(visits int) uint64 { return uint64(visits / max(len(n.Flows[0].Path), 1)) }
			err := r.Run(b.Context(), arrivals(100_000), nil)
			b.ReportAllocs()
			b.ResetTimer()
			if err := errors.Join(err, r.Run(b.Context(), arrivals(b.N), nil)); err != nil {
				b.Fatal(err)
			}
		})
	}
	four := func(n model.Node) *model.Network {
		rate := 0.2 * float64(max(n.Servers, 1))
		return port(n, weighted(poisson(rate, rate, rate, rate), 1, 2, 4, 8))
	}
	measure("priority", four(model.Node{Scheduler: model.Priority}))
	measure("preemptive", four(model.Node{Scheduler: model.PreemptivePriority}))
	measure("deficit", four(model.Node{Scheduler: model.DeficitRoundRobin, Quantum: 1}))
	measure("fair", four(model.Node{Scheduler: model.WeightedFair}))
	measure("sharing", four(model.Node{Discipline: model.ProcessorSharing}))
	for _, size := range []int{10, 100, 1000} {
		measure(fmt.Sprint("servers-", size), four(model.Node{Scheduler: model.Priority, Servers: size}))
	}
	for _, size := range []int{10, 100, 1000} {
		// Ten hops to a flow keep the network in its steady state however large it is.
		flows := poisson(slices.Repeat([]float64{0.8}, size/10)...)
		for node := range size {
			flows[node/10].Path = append(flows[node/10].Path, fmt.Sprint("n", node))
		}
		measure(fmt.Sprint("nodes-", size), chain(flows, make([]model.Node, size)...))
	}
}
