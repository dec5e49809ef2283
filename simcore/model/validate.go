package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore/dist"
)

// Limits on a queue. They bound the memory of a simulation.
const (
	MaxServers    = 1_000_000
	MaxCapacity   = 10_000_000
	MaxPopulation = 1_000_000
	MaxBatch      = 100_000
	MaxBands      = 100
)

// sumTolerance allows for floating-point rounding in a sum that should be exact.
const sumTolerance = 1e-9

// saturated is the load that counts as 1: one set to 1 may come back a few roundings lower.
const saturated = 1 - 1e-12

// Validate returns a *dist.ParameterError for the first fault: a parameter out of range, features that do
// not go together, or a queue with no steady state. The other methods require that it returns nil.
func (q Queue) Validate() error {
	if err := cmp.Or(q.checkArrivals(), checkService("service", resampled(q.Service)), q.checkReplayedService(), q.checkSizes(), q.checkDiscipline(),
		q.checkBatches(), q.checkSource(), q.checkBands()); err != nil {
		return err
	}
	return q.checkStability()
}

func problem(field, format string, args ...any) error {
	return &dist.ParameterError{Field: field, Problem: fmt.Sprintf(format, args...)}
}

func under(parent string, err error) error {
	if fault, ok := errors.AsType[*dist.ParameterError](err); ok {
		return &dist.ParameterError{Field: strings.TrimSuffix(parent+"."+fault.Field, "."), Problem: fault.Problem}
	}
	return err
}

func checkLaw(field string, law dist.Distribution) error {
	if law == nil {
		return problem(field, "missing; give a distribution, such as {exponential: {mean: 1}}")
	}
	return cmp.Or(under(field, law.Validate()), refuseReplay(field, law))
}

func checkService(field string, law dist.Distribution) error {
	if err := checkLaw(field, law); err != nil {
		return err
	}
	if math.IsInf(law.Mean(), 1) {
		return problem(field, "%v has no mean, so neither has the time in the system; use a shape above 1, or cut the tail with bounded_pareto", law)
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

func (q Queue) checkSizes() error {
	switch {
	case q.Servers == Unlimited && q.Bounded():
		return problem("capacity", "with infinite_servers nobody is turned away; leave it out, or give as many servers as places")
	case q.Servers != Unlimited && (q.Servers < 1 || q.Servers > MaxServers):
		return problem("servers", "%d is out of range; give from 1 to %d, or infinite_servers", q.Servers, MaxServers)
	case q.Capacity < q.Servers:
		return problem("capacity", "%d is fewer places than the %d servers; capacity counts those in service too, so give at least %[2]d, or use waiting_room",
			q.Capacity, q.Servers)
	case q.Bounded() && q.Capacity > MaxCapacity:
		return problem("capacity", "%d places are over the limit of %d; leave it out for an unbounded queue", q.Capacity, MaxCapacity)
	case q.Population < 0 || q.Population > MaxPopulation:
		return problem("population", "%d is out of range; give from 1 to %d, or leave it out for an infinite population", q.Population, MaxPopulation)
	}
	most := min(q.Capacity, MaxCapacity)
	if q.Population != 0 {
		most = min(most, q.Population-1)
	}
	if q.OverflowLevel < 0 || q.OverflowLevel > most {
		return problem("overflow_level", "%d is out of range; give at most %d, the most customers that an arrival can find", q.OverflowLevel, most)
	}
	return nil
}

func (q Queue) checkDiscipline() error {
	switch {
	case q.Discipline < FIFO || q.Discipline > PreemptiveLIFO:
		return problem("discipline", "unknown; use fifo, lifo, random, processor_sharing or preemptive_lifo")
	case q.SharingLimit == 0:
		return nil
	case q.Discipline != ProcessorSharing:
		return problem("sharing_limit", "applies only to processor sharing; set discipline to processor_sharing, or leave it out")
	case q.Servers == Unlimited:
		return problem("sharing_limit", "with infinite_servers nothing is shared; leave it out")
	case q.SharingLimit < q.Servers || q.SharingLimit > MaxCapacity:
		return problem("sharing_limit", "%d is out of range; give from %d, the number of servers, to %d", q.SharingLimit, q.Servers, MaxCapacity)
	}
	return nil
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

// checkSource allows one at most of the features that make arrivals depend on the queue, and only with
// single arrivals after independent gaps.
func (q Queue) checkSource() error {
	var features []string
	for _, feature := range []struct {
		name  string
		given bool
	}{
		{"population", q.Population != 0},
		{"block_source", q.BlockSource},
		{"workload_bands", len(q.WorkloadBands) > 0},
	} {
		if feature.given {
			features = append(features, feature.name)
		}
	}
	switch {
	case len(features) == 0:
		return nil
	case len(features) > 1:
		return problem(features[1], "does not go with %s; keep one of them", features[0])
	case q.Markovian != nil:
		return problem(features[0], "needs independent gaps; give arrival a distribution in place of a Markovian process")
	case q.BatchSizes != nil:
		return problem(features[0], "needs customers to come one at a time; leave out batch")
	case q.BlockSource && !q.Bounded():
		return problem("block_source", "an unbounded queue is never full; give a capacity, or leave it out")
	}
	return nil
}

func (q Queue) checkBands() error {
	if len(q.WorkloadBands) > MaxBands {
		return problem("workload_bands", "%d bands are over the limit of %d; merge some", len(q.WorkloadBands), MaxBands)
	}
	if len(q.WorkloadBands) > 0 && (q.Servers != 1 || q.Discipline != FIFO) {
		return problem("workload_bands", "need one FIFO server; leave out servers and discipline")
	}
	below := 0.0
	for i, band := range q.WorkloadBands {
		field := fmt.Sprintf("workload_bands[%d]", i)
		if !(band.Above > below) || math.IsInf(band.Above, 1) {
			return problem(field+".above", "%v is out of order; give a finite level above %v", band.Above, below)
		}
		if err := cmp.Or(checkLaw(field+".arrival", band.Arrival), checkService(field+".service", band.Service)); err != nil {
			return err
		}
		below = band.Above
	}
	return nil
}

// checkStability refuses a queue that grows without end. Service has a mean by now, so gaps without one are stable.
func (q Queue) checkStability() error {
	if q.Bounded() || q.Population != 0 {
		return nil
	}
	if n := len(q.WorkloadBands); n > 0 {
		top := q.WorkloadBands[n-1]
		if load := top.Service.Mean() / top.Arrival.Mean(); load >= saturated {
			return problem(fmt.Sprintf("workload_bands[%d]", n-1),
				"at load %.6g in the top band an unbounded queue is unstable and grows without end; bring that load below 1, or give a capacity", load)
		}
		return nil
	}
	rate, _ := q.ArrivalRate()
	erlangs := rate * q.Service.Mean()
	if q.Servers == Unlimited && erlangs > MaxServers {
		return problem("infinite_servers", "%.6g would be busy on average, over the limit of %d; lengthen the gaps or shorten the service", erlangs, MaxServers)
	}
	if load := erlangs / float64(q.Servers); load >= saturated {
		return problem("load", "at load %.6g an unbounded queue is unstable and grows without end; bring the load below 1, or give a capacity", load)
	}
	return nil
}
