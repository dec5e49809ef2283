package model

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

func (f *Flow) checkSource() error {
	if f.Population < 0 || f.Population > MaxPopulation {
		return problem("population", "%d is out of range; give from 1 to %d, or leave it out for an infinite population", f.Population, MaxPopulation)
	}
	// Only a closed flow with a name and no more to its source may start again at once.
	source := f.Source()
	if f.Population == 0 || f.Name == "" || f.Arrival != nil || f.Markovian != nil || f.BatchSizes != nil || f.BlockSource || len(f.WorkloadBands) > 0 {
		return cmp.Or(source.checkArrivals(), source.checkBatches(), source.checkBands())
	}
	return nil
}

func (q Queue) checkArrivals() error {
	switch {
	case q.Markovian == nil:
		return cmp.Or(checkLaw("arrival", resampled(q.Arrival)), q.checkReplayedGaps())
	case q.Arrival != nil:
		return problem("arrival", "both a law of gaps and a Markovian process are given; keep one")
	default:
		return under("arrival.markovian", q.Markovian.Validate())
	}
}

func (q Queue) checkBatches() error {
	// Empty batches cost time without bringing a customer.
	const leastMean = 1e-3
	switch {
	case q.BatchSizes == nil:
		return nil
	case len(q.BatchSizes) > MaxBatch+1:
		return problem("batch", "batches of %d customers are over the limit of %d; use smaller ones", len(q.BatchSizes)-1, MaxBatch)
	case !(math.Abs(floats.SumCompensated(q.BatchSizes)-1) <= sumTolerance) || floats.Min(q.BatchSizes) < 0:
		return problem("batch", "the probabilities of the sizes are not a distribution; give numbers from 0 to 1 that add up to 1")
	case q.MeanBatch() < leastMean:
		return problem("batch", "nearly every batch is empty; give a mean size of at least %g", leastMean)
	}
	return nil
}

func (q Queue) checkBands() error {
	if len(q.WorkloadBands) > MaxBands {
		return problem("workload_bands", "%d bands are over the limit of %d; merge some", len(q.WorkloadBands), MaxBands)
	}
	below := 0.0
	for i, band := range q.WorkloadBands {
		field := fmt.Sprintf("workload_bands[%d]", i)
		if !(band.Above > below) || math.IsInf(band.Above, 1) {
			return problem(field+".above", "%v is out of order; give a finite level above %v", band.Above, below)
		}
		if err := checkLaw(field+".arrival", band.Arrival); err != nil && (band.Arrival != nil || q.Markovian == nil) {
			return err
		}
		if err := checkService(field+".service", band.Service); err != nil {
			return err
		}
		below = band.Above
	}
	return nil
}

// checkFeedback checks a source that goes by the state of its queue.
func (f *Flow) checkFeedback(at *Node) error {
	switch {
	case f.BlockSource && !at.Bounded() && f.Capacity == 0:
		return problem("block_source", "an unbounded queue is never full; give a capacity, or leave it out")
	case len(f.WorkloadBands) == 0:
	case f.Size != nil:
		return problem("workload_bands", "they choose the law of the service times, and so does a size; keep one")
	case at.Gated() || at.Vacation != nil || at.Polling != nil || at.Scheduler == Egalitarian:
		return problem("workload_bands", "need a server for each customer, and none that rests while somebody waits; "+
			"leave out vacation, polling, egalitarian and any bucket or window")
	}
	return nil
}
