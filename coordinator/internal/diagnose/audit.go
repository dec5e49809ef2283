package diagnose

import (
	"fmt"
	"strings"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	"github.com/tailsim/tailsim/internal/holdup"
	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// known is a ratio of sums whose value in the steady state the model states.
type known struct {
	part       *metric.Part
	what       string
	sum, count metric.Sum
	value      float64
	// atMost means that the ratio may be lower.
	atMost bool
	// offered is the fewest arrivals at the part from which the ratio can be judged.
	offered float64
}

// ampleArrivals give every block enough for its ratio to be about normal.
const ampleArrivals = estimate.BlockCount * estimate.EpisodesToTrust

// audit needs runs in which the general kernel has kept its clock throughout, as it has if they were all cut in halves.
func (d *Diagnostics) audit() (biases []Bias) {
	if d.Early == nil || 2*d.Early.Arrivals != d.Arrivals || d.Blocks[0].Elapsed == 0 || len(d.Blocks) < estimate.BlockCount {
		return nil
	}
	all := d.knownInputs()
	for _, k := range all {
		count := d.Whole().Column(d.Blocks, metric.SimulatedTime)
		if k.count != nil {
			count = k.part.Column(d.Blocks, k.count)
		}
		if d.Offered(k.part) < k.offered {
			continue
		}
		sample := stats.Ratio(k.part.Column(d.Blocks, k.sum), count)
		i, slack := sample.SkewGuarded(1-falseAlarms/float64(len(all))), 5*negligibleBias*d.Precision*k.value
		if i.Lower > k.value+slack || i.Upper < k.value-slack && !k.atMost {
			what := strings.TrimSuffix(k.what+" of "+k.part.Name, " of ")
			biases = append(biases, Bias{Part: k.part, Symptom: fmt.Sprintf("%s came to %.4g where the model gives %.4g", what, sample.Estimate(), k.value)})
		}
	}
	return biases
}

// knownInputs leaves out what rare values could throw off, since those have a check of their own. A nil count is the simulated time.
func (h *Hazards) knownInputs() (all []known) {
	// crowd is so many sources that some are always active, whatever the law of their silences.
	const crowd = 20
	n, calm := h.model, h.parts[0].ServiceTail() >= 2*metric.SlowTailIndex && h.Lap == 0
	longMemory := h.LongMemory(1)
	for i, it := range n.Itineraries() {
		f, part := n.Flows[i], h.parts[min(1+i, len(h.parts)-1)]
		add := func(what string, sum, count metric.Sum, value float64) {
			all = append(all, known{part, what, sum, count, value, false, ampleArrivals})
		}
		steadyGaps := f.Markovian == nil && h.Lap == 0 && (f.Arrival == nil || (&rareValues{components: []component{{law: f.Arrival, perArrival: 1}}}).harmless())
		steadyTimes := calm && len(h.rareValues()[part.Index]) == 0
		if rate, open := f.ArrivalRate(); open && steadyGaps && steadyTimes && len(n.Flows) > 1 && !longMemory {
			add("the arrival rate", metric.Arrivals, nil, rate)
		}
		// A run is held up only while all its sources are silent, so their tail indices, less one each, add up.
		manySources := f.Arrival != nil && h.Lap == 0 && float64(f.Population)*(f.Arrival.TailIndex()-1) >= 2*metric.SlowTailIndex && f.Population >= crowd
		if f.Population > 0 && (steadyGaps || manySources) && steadyTimes && f.BatchSizes == nil && !f.BlockSource && f.WorkloadBands == nil {
			// Little's law, over those present and those who are idle.
			add("the population", func(t *tally.Tally) float64 {
				return max(metric.Present(t), t.Area) + float64(t.Arrivals)*holdup.MeanGap(f)
			}, nil, float64(f.Population))
		}
		work := 0.0
		for hop, visits := range it.Visits() {
			treatment := n.Treatment(i, it.Hops[hop].Node)
			if work += visits * treatment.Service.Mean(); f.Size == nil && len(f.Routes) == 0 {
				all = append(all, bucketLimits(part, f, treatment.Police, n.Nodes[it.Hops[hop].Node].Shaper, steadyGaps)...)
			}
		}
		if steadyTimes && f.WorkloadBands == nil && !h.traffic.Flows[i].CanLose {
			add("the mean service time", func(t *tally.Tally) float64 { return t.Work }, metric.Served, work)
		}
	}
	return all
}

// bucketLimits are those of a flow whose customers each take one token. Either bucket may be nil.
func bucketLimits(part *metric.Part, f model.Flow, police, shaper *model.Bucket, steadyGaps bool) (all []known) {
	switch rate, open := f.ArrivalRate(); {
	case police != nil && open && police.Rate < rate && steadyGaps:
		// A sparse flow's few arrivals tell this, once its losses would be enough to count.
		passed := police.Rate / rate
		all = append(all, known{part, "the share policed through", metric.Served, metric.Arrivals, passed, true, fewOccurrences * f.Source().MeanBatch() / (1 - passed)})
	case police != nil:
		all = append(all, known{part, "the policed rate", metric.Served, nil, police.Rate, true, ampleArrivals})
	}
	if shaper != nil {
		all = append(all, known{part, "the shaped rate", metric.Served, nil, shaper.Rate, true, ampleArrivals})
	}
	return all
}
