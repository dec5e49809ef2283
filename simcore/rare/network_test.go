package rare

import (
	"math"
	"testing"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/stats"
)

func tandem(first, second float64, firstRoom, secondRoom int) *model.Network {
	return &model.Network{
		Nodes: []model.Node{
			{Name: "a", Service: dist.Exponential{Rate: first}, Servers: 1, Capacity: firstRoom},
			{Name: "b", Service: dist.Exponential{Rate: second}, Servers: 1, Capacity: secondRoom},
		},
		Flows: []model.Flow{{Name: "f", Arrival: unit, Path: []string{"a", "b"}}},
	}
}

func twoClasses(node model.Node, first, second model.Treatment) *model.Network {
	node.Service, node.Servers, node.Capacity = unit, 1, model.Unlimited
	return &model.Network{Single: true, Nodes: []model.Node{node}, Flows: []model.Flow{
		{Name: "high", Arrival: dist.Exponential{Rate: 0.3}, Treatment: first},
		{Name: "low", Arrival: dist.Exponential{Rate: 0.2}, Treatment: second},
	}}
}

// The losses solve the balance equations of each chain, by the elimination of Grassmann, Taksar and Heyman.
func TestSplittingFindsRareLossesInNetworks(t *testing.T) {
	priorities := twoClasses(model.Node{Scheduler: model.Priority}, model.Treatment{Priority: 1, Capacity: 17}, model.Treatment{Capacity: 24})
	threshold := func(at float64) model.Treatment { return model.Treatment{Drop: &model.Ramp{From: at, To: at, Max: 1}} }
	for name, c := range map[string]struct {
		network *model.Network
		part    int
		want    float64
	}{
		"the slower second node": {tandem(4, 2, 30, 29), 2, 9.313226e-10},
		"the faster second node": {tandem(2, 3, 50, 18), 2, 1.720783e-9},
		"both nodes":             {tandem(3, 2, 19, 29), Total, 1.504568e-9},
		"the higher priority":    {priorities, 0, 1.499668e-9},
		"the lower priority":     {priorities, 1, 2.295813e-9},
		// Birth and death: half the time empty, halving up to 28, and falling by 0.3 twice more.
		"the higher threshold": {twoClasses(model.Node{}, threshold(30), threshold(28)), 0, 0x1p-29 * 0.09},
	} {
		t.Run(name, func(t *testing.T) {
			plan, err := SplitNetwork(c.network, c.part)
			if err != nil {
				t.Fatal(err)
			}
			job := job(model.Queue{}, 500)
			job.Network = c.network
			for reached, pilots := 0, 0; reached < plan.Target.Top; pilots++ {
				if pilots > 20 {
					t.Fatalf("pilots reach only %d of %d", reached, plan.Target.Top)
				}
				_, total := run(t, job, plan)
				before := reached
				if plan, reached = plan.Refined(total.OccupancyArrivals); reached <= before {
					job.BatchSize *= 2
				}
			}
			job.Seed, job.BatchSize = 2, 30_000
			result, err := Run(t.Context(), job, plan, noLimit)
			if err != nil {
				t.Fatal(err)
			}
			var losses, offered []float64
			for _, batch := range result.Tallies {
				part := batch
				if c.part != Total {
					part = batch.Parts[c.part]
				}
				losses, offered = append(losses, batch.WeightedLosses.Sum), append(offered, float64(part.Arrivals))
			}
			sample := stats.Ratio(losses, offered)
			ratio, se := sample.Estimate()*math.Exp(plan.LogScale())/c.want, sample.StandardError()/sample.Estimate()
			t.Logf("%.4f +/- %.4f of the true loss", ratio, se)
			if !(math.Abs(ratio-1) <= 4*se && se < 0.1) {
				t.Errorf("the estimate is %.4f +/- %.4f of the true loss, %.4g", ratio, se, c.want)
			}
		})
	}
}

func TestNetworkPlansThatDoNotFitAreRefused(t *testing.T) {
	n := tandem(2, 2, model.Unlimited, 5)
	for _, part := range []int{-2, 1, 3} {
		if _, err := SplitNetwork(n, part); err == nil {
			t.Errorf("part %d, which loses nobody, has a plan", part)
		}
	}
	for _, plan := range []Plan{
		Splitting{}, BigJump{}, Splitting{Target: &Target{Part: 3}}, Splitting{Target: &Target{Gauges: []Gauge{{Terms: []Term{{Node: 2}}}}}},
	} {
		if _, err := Run(t.Context(), simcore.Job{Network: n, Replications: 1, Batches: 1, BatchSize: 1}, plan, noLimit); err == nil {
			t.Errorf("%+v was run", plan)
		}
	}
}

// Without thresholds splitting is a plain run that counts one cause, and with the same streams the causes must add up exactly.
func TestCausesShareOutEveryLoss(t *testing.T) {
	n := &model.Network{
		Single: true,
		Nodes:  []model.Node{{Servers: 1, Capacity: 8, Service: unit, Drop: &model.Ramp{From: 2, To: 7, Max: 0.2}, Averaging: &model.Averaging{Weight: 0.1, IdleTime: 1}}},
		Flows: []model.Flow{
			{Name: "a", Arrival: dist.Exponential{Rate: 0.5}, Treatment: model.Treatment{Police: &model.Bucket{Rate: 0.6, Burst: 5}}},
			{Name: "b", Arrival: dist.Exponential{Rate: 0.4}, Treatment: model.Treatment{Capacity: 3}},
		},
	}
	plans, err := SplitByCause(n, Total)
	if err != nil || len(plans) != 4 {
		t.Fatalf("%d plans, %v", len(plans), err)
	}
	job, sum := simcore.Job{Network: n, Seed: 1, Replications: 32, Batches: 1, BatchSize: 5000}, 0.0
	for _, plan := range plans {
		_, total := run(t, job, plan)
		if sum += total.WeightedLosses.Sum; total.WeightedLosses.Sum == 0 {
			t.Errorf("%+v lost nobody", plan.Target.Cause)
		}
	}
	plain, err := simcore.RunEvents(t.Context(), job)
	lost := 0.0
	for _, batch := range plain.Tallies {
		lost += float64(batch.Lost)
	}
	if err != nil || sum != lost {
		t.Errorf("the causes lost %g of %g", sum, lost)
	}
}
