package general

import (
	"context"
	"math"

	"github.com/tailsim/tailsim/analytic/internal/markovian"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

const needsMoments = "independent gaps and service times with finite means, a finite number of servers, unbounded room and a load below 1"

// MomentBounds gives proven bounds on the mean wait in GI/G/n from two moments of each law.
var MomentBounds = solver.QueueMethod{
	Name:     "GI/G/n bounds",
	Features: solver.NonPreemptive,
	Needs:    needsMoments,
	Applies:  isStableOpenQueue,
	Offers:   solver.Estimates,
	Solve: func(_ context.Context, p solver.Problem) (solver.Solution, error) {
		return newTwoMoments(p).bounds(), nil
	},
}

// Kingman is Kingman's heavy-traffic formula, which is the approximation of Allen and Cunneen for one server.
var Kingman = solver.QueueMethod{
	Name:     "Kingman",
	Features: solver.NonPreemptive,
	Needs:    "one server, finite variances, " + needsMoments,
	Applies:  func(p solver.Problem) bool { return p.Servers == 1 && hasVariances(p) },
	Offers:   solver.Estimates,
	Solve:    approximateByVariances,
}

// AllenCunneen scales the wait in M/M/n by the mean of the two squared coefficients of variation.
var AllenCunneen = solver.QueueMethod{
	Name:     "Allen-Cunneen",
	Features: solver.NonPreemptive,
	Needs:    "several servers, finite variances, " + needsMoments,
	Applies:  func(p solver.Problem) bool { return p.Servers > 1 && hasVariances(p) },
	Offers:   solver.Estimates,
	Solve:    approximateByVariances,
}

func isStableOpenQueue(p solver.Problem) bool {
	return !p.Bounded() && p.Servers != model.Unlimited &&
		!math.IsInf(p.Arrival.Mean(), 1) && p.Service.Mean() > 0 && p.Service.Mean() < float64(p.Servers)*p.Arrival.Mean()
}

func hasVariances(p solver.Problem) bool {
	return isStableOpenQueue(p) && !math.IsInf(p.Arrival.Moment(2)+p.Service.Moment(2), 1)
}

type twoMoments struct {
	solver.Problem
	gap, gapVariance, service, serviceVariance float64
}

func newTwoMoments(p solver.Problem) twoMoments {
	variance := func(law dist.Distribution) float64 { return max(law.Moment(2)-law.Mean()*law.Mean(), 0) }
	return twoMoments{p, p.Arrival.Mean(), variance(p.Arrival), p.Service.Mean(), variance(p.Service)}
}

// meansFrom returns the means that follow from a mean wait by Little's law.
func (m twoMoments) meansFrom(wait float64) map[model.Metric]float64 {
	return map[model.Metric]float64{
		model.MeanWait: wait, model.MeanSojourn: wait + m.service,
		model.MeanQueue: wait / m.gap, model.MeanNumber: (wait + m.service) / m.gap,
	}
}

// bounds has as its upper bound Kingman's for one server that gets every n-th customer, which does no better
// than a shared queue. The lower one is that of one server n times as fast, less Brumelle's allowance.
func (m twoMoments) bounds() solver.Solution {
	if m.Service.TailIndex() <= 2 && m.Servers == 1 {
		// Kiefer and Wolfowitz: the mean wait is finite only if the service has a variance.
		return m.Complete(solver.Findings{Exact: map[model.Metric]solver.Value{model.MeanWait: {Value: math.Inf(1)}}})
	}
	if math.IsInf(m.serviceVariance, 1) {
		return solver.Solution{}
	}
	n := float64(m.Servers)
	fast, second := m.service/n, m.Service.Moment(2)
	slack := 2 * (m.gap - fast)
	lower := (second/(n*n)-2*fast*m.gap)/slack - (n-1)*second/(2*n*m.service)
	upper := (m.gapVariance + m.serviceVariance/n) / slack
	solution, uppers := solver.Solution{Bounds: map[model.Metric]solver.Bound{}}, m.meansFrom(upper)
	for metric, v := range m.meansFrom(max(lower, 0)) {
		solution.Bounds[metric] = solver.Bound{Lower: v, Upper: uppers[metric]}
	}
	return solution
}

func approximateByVariances(ctx context.Context, p solver.Problem) (solver.Solution, error) {
	m := newTwoMoments(p)
	exponential := solver.Problem{Queue: model.Queue{
		Arrival: dist.Exponential{Rate: 1 / m.gap}, Service: dist.Exponential{Rate: 1 / m.service}, Servers: p.Servers, Capacity: p.Capacity,
	}}
	erlang, err := markovian.BirthDeath.Solve(ctx, exponential)
	if err != nil {
		return solver.Solution{}, err
	}
	variability := (m.gapVariance/(m.gap*m.gap) + m.serviceVariance/(m.service*m.service)) / 2
	solution := solver.Solution{Approximations: map[model.Metric][]solver.Value{}}
	for metric, v := range m.meansFrom(variability * erlang.Exact[model.MeanWait].Value) {
		solution.Approximations[metric] = []solver.Value{{Value: v}}
	}
	return solution, nil
}
