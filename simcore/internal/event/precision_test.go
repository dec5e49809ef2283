package event

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tailsim/tailsim/simcore/internal/feed"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

func markovQueue(servers, capacity int) model.Queue {
	return model.Queue{Arrival: dist.Exponential{Rate: 1}, Service: dist.Exponential{Rate: 1}, Servers: servers, Capacity: capacity}
}

// byWorkloads follows the recursion of Kiefer and Wolfowitz, which has no clock.
func byWorkloads(servers, capacity int, gaps, services []float64) []Fate {
	workloads, stays := make([]float64, servers), []float64(nil)
	var fates []Fate
	for i, gap := range gaps {
		for j := range workloads {
			workloads[j] = max(workloads[j]-gap, 0)
		}
		for j := range stays {
			stays[j] -= gap
		}
		stays = slices.DeleteFunc(stays, func(left float64) bool { return left <= 0 })
		fate := Fate{Found: len(stays), Lost: len(stays) == capacity}
		if !fate.Lost {
			fate.Wait = workloads[0]
			workloads[0] += services[i]
			stays = append(stays, workloads[0])
			slices.Sort(workloads)
		}
		fates = append(fates, fate)
	}
	return fates
}

func TestReplayMatchesTheWorkloadRecursion(t *testing.T) {
	for _, c := range []struct {
		name              string
		servers, capacity int
		load              float64
		// Every thousandth gap and service are replaced by these, unless zero.
		gap, service float64
	}{
		{name: "one server", servers: 1, capacity: 10, load: 0.9},
		{name: "many servers", servers: 37, capacity: model.Unlimited, load: 0.95},
		{name: "never empty", servers: 2, capacity: 50, load: 3},
		{name: "infinite gaps", servers: 3, capacity: 8, load: 1, gap: math.Inf(1)},
		{name: "huge gaps during huger services", servers: 24, capacity: 30, load: 0.9, gap: 1e18, service: 1e100},
	} {
		random := rand.New(rand.NewPCG(1, 2))
		gaps, services := make([]float64, 20_000), make([]float64, 20_000)
		for i := range gaps {
			gaps[i], services[i] = random.ExpFloat64()/c.load/float64(c.servers), random.ExpFloat64()
			if i%1000 == 10 && c.gap > 0 {
				gaps[i] = c.gap
			}
			if i%1000 == 10 && c.service > 0 {
				services[i] = c.service
			}
		}
		got, total, err := Replay(markovQueue(c.servers, c.capacity), model.Measures{}, gaps, services)
		if err != nil || total.Arrivals != 20_000 || total.Served+total.Lost != total.Arrivals || total.Delayed == 0 {
			t.Fatalf("%s: error %v with tally %+v", c.name, err, total)
		}
		if diff := cmp.Diff(byWorkloads(c.servers, c.capacity, gaps, services), got, cmpopts.EquateApprox(0, 1e-10)); diff != "" {
			t.Errorf("%s (-recursion +kernel):\n%.2000s", c.name, diff)
		}
	}
}

func TestShortTimesKeepTheirDigitsAfterAHugeService(t *testing.T) {
	// A blocked source sleeps through the first service, so only a departure brings the clock to 1e18.
	for discipline := range model.PreemptiveLIFO + 1 {
		q := markovQueue(1, 1)
		q.BlockSource, q.Discipline = true, discipline
		run := New(q.Network(), model.Measures{}, Start{}).assemble(0, 0)
		*run.flows[0].source.(*compound).gaps = feed.Cycle([]float64{1, 0.1, 0.1, 0.1, 0.1}, 1, 0)
		*run.nodes[0].visits[0].services = feed.Cycle([]float64{1e18, 0.3, 0.3, 0.3}, 1, 0)
		run.Restart()
		var total tally.Tally
		if err := run.Run(t.Context(), 2, nil); err != nil {
			t.Fatal(err)
		}
		if err := run.Run(t.Context(), 2, &total); err != nil || math.Abs(total.FullTime-0.6) > 1e-15 {
			t.Errorf("discipline %d: full for %v, want 0.6; error %v", discipline, total.FullTime, err)
		}
	}
}

func TestLongSumsKeepTheirDigits(t *testing.T) {
	q := markovQueue(1, 2)
	q.Service = dist.Deterministic{Value: 0.1}
	var total tally.Tally
	if err := New(q.Network(), model.Measures{}, Start{}).Start(1, 0).Run(t.Context(), 1<<23, &total); err != nil {
		t.Fatal(err)
	}
	// One running sum would be off by 1.5e-10 here.
	if off := math.Abs(total.Service/(0.1*float64(total.Served)) - 1); off > 1e-11 {
		t.Errorf("the sum of services is off by %g", off)
	}
}

func TestAMissingCustomerFailsTheAudit(t *testing.T) {
	run := New(markovQueue(5, 5).Network(), model.Measures{}, Start{}).Start(1, 0)
	if err := run.Run(t.Context(), 100, nil); err != nil {
		t.Fatal(err)
	}
	run.nodes[0].station.(*nonpreemptive).count.free++
	if err := run.Run(t.Context(), 1, nil); err == nil || !strings.Contains(err.Error(), "books") {
		t.Errorf("error = %v, want one about the books", err)
	}
}

func TestTheKernelItselfStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	if err := New(markovQueue(2, 5).Network(), model.Measures{}, Start{}).Start(1, 0).Run(ctx, 1<<60, nil); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("error = %v, want the context's", err)
	}
}
