package network

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// Pooled merges Poisson classes that share their room into one, and hands it to the solvers of single queues.
// Every class then has the total's loss. It has the total's wait too in one line, and its share of it at a symmetric node.
func Pooled(queueSolvers solver.Registry[solver.Problem]) solver.Method[*Problem] {
	return method{
		Name:     "pooled classes",
		Features: sharedNode,
		Needs: "one node with shared room, Poisson classes, and either one line, " +
			"or one law of service and a scheduler under which the number present is that of one line",
		Applies: func(p *Problem) bool { _, ok := p.pooled(); return ok },
		Offers:  solver.Means | solver.Occupancy | solver.Delays | solver.Processes,
		Solve: func(ctx context.Context, p *Problem) (solver.Solution, error) {
			q, _ := p.pooled()
			whole := queueSolvers.Combine(ctx, q, false)
			if whole.Unsolved != "" {
				return solver.Solution{}, errors.New(whole.Unsolved)
			}
			solution := p.complete([]stays{p.station(0).divide(whole)}, nil)
			p.spread(q, whole, solution)
			return p.withOccupancy(solution, whole.OverTime, whole.OnArrival), nil
		},
	}
}

// pooled returns a single queue whose number present has the law of the port's.
func (p *Problem) pooled() (solver.Problem, bool) {
	at := p.station(0)
	if !p.isExponentialPort() || at.poolsServers() || !at.sharesRoom() {
		return solver.Problem{}, false
	}
	q, law := at.markovian(at.classes), at.mixedLaw()
	q.Measures = model.Measures{Occupancy: p.measures.Occupancy}
	_, constant := solver.ConstantValue(at.classes[0].Service)
	switch {
	case at.treatsAlike() && law != nil:
		q.Service, q.Discipline, q.SharingLimit, q.Measures = law, at.Discipline, at.SharingLimit, p.measures
	case at.symmetric():
	case at.oneLaw() && (!at.readsServiceTimes() || constant) && (!at.Interrupts() || at.exponential()):
		q.Service = law
	default:
		return solver.Problem{}, false
	}
	return q, q.Validate() == nil
}

// mixedLaw returns the law of the service time of a customer of any class, or nil if package dist has none.
func (s station) mixedLaw() dist.Distribution {
	if s.oneLaw() {
		return s.classes[0].Service
	}
	rate, _ := offered(s.classes)
	var (
		phases               dist.PhaseType
		atoms                = map[float64]float64{}
		phaseTyped, discrete = true, true
	)
	for _, o := range s.classes {
		values, masses := dist.Atoms(o.Service)
		for i, value := range values {
			atoms[value] += masses[i] * o.Rate / rate
		}
		own, ok := dist.AsPhaseType(o.Service)
		discrete, phaseTyped = discrete && values != nil, phaseTyped && ok && len(phases.Start)+len(own.Start) <= dist.MaxPhases
		for i, before := 0, len(phases.Start); phaseTyped && i < len(own.Start); i++ {
			phases.Start = append(phases.Start, own.Start[i]*o.Rate/rate)
			phases.Generator = append(phases.Generator, append(make([]float64, before), own.Generator[i]...))
		}
	}
	switch {
	case phaseTyped:
		for i, row := range phases.Generator {
			phases.Generator[i] = append(row, make([]float64, len(phases.Start)-len(row))...)
		}
		return phases
	case discrete:
		law := dist.Discrete{Values: slices.Sorted(maps.Keys(atoms))}
		for _, value := range law.Values {
			law.Probabilities = append(law.Probabilities, atoms[value])
		}
		return law
	}
	return nil
}

// divide shares out the solution of a node's Poisson classes taken as one.
func (s station) divide(whole solver.Solution) stays {
	rate, erlangs := offered(s.classes)
	admitted := exactOr(whole, model.Throughput).Over(solver.Within(rate, 64*solver.Epsilon))
	each := make([]stay, len(s.classes))
	for i, o := range s.classes {
		wait := exactOr(whole, model.MeanWait)
		switch {
		case s.symmetric():
			wait = wait.Times(solver.Within(o.Service.Mean()*rate/erlangs, 256*solver.Epsilon))
		case !s.treatsAlike() || (s.Discipline == model.ProcessorSharing || s.Discipline == model.PreemptiveLIFO) && !s.oneLaw():
			wait = unknown
		}
		one := newStay(o, openRate(o).Times(admitted), wait)
		one.lost, one.full = openRate(o).Times(whole.Exact[model.LossProbability]), exactOr(whole, model.BlockedFraction)
		one.overflowed = openRate(o).Times(exactOr(whole, model.OverflowProbability))
		if !s.Interrupts() {
			one.delayed = one.admitted.Times(exactOr(whole, model.WaitProbability))
		}
		each[i] = one
	}
	node := sumStays(each)
	node.all.queue, node.all.full = exactOr(whole, model.MeanQueue), each[0].full
	return node
}

// spread gives the costlier measures of the pooled queue to the parts that share them.
func (p *Problem) spread(q solver.Problem, whole, solution solver.Solution) {
	at := p.station(0)
	if at.LinkDelay > 0 {
		return
	}
	for metric, v := range whole.Exact {
		if _, known := solution.Exact[metric]; !known && metric != model.WaitProbability {
			solution.Exact[metric], solution.Exact[metric.Of(at.Name)] = v, v
		}
	}
	// The delay metrics come in pairs: the wait's, then the sojourn's.
	for i, metric := range q.DelayMetrics() {
		if v, known := whole.Exact[metric]; known && (at.oneLaw() || i%2 == 0 && !at.Interrupts()) {
			for _, flow := range p.Flows {
				solution.Exact[metric.Of(flow.Name)] = v
			}
		}
	}
}
