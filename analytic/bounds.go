package analytic

import (
	"context"
	"math"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

const needsMoments = "independent gaps and service times with finite means, a finite number of servers, unbounded room and a load below 1"

// momentBoundsSolver gives proven bounds on the mean wait in GI/G/n from two moments of each law.
var momentBoundsSolver = solver{
	name:     "GI/G/n bounds",
	features: nonPreemptive,
	needs:    needsMoments,
	applies:  isStableOpenQueue,
	offers:   offersEstimates,
	solve:    func(_ context.Context, p problem) (Solution, error) { return newTwoMoments(p).bounds(), nil },
}

// kingmanSolver is Kingman's heavy-traffic formula, which is the approximation of Allen and Cunneen for one server.
var kingmanSolver = solver{
	name:     "Kingman",
	features: nonPreemptive,
	needs:    "one server, finite variances, " + needsMoments,
	applies:  func(p problem) bool { return p.Servers == 1 && hasVariances(p) },
	offers:   offersEstimates,
	solve:    approximateByVariances,
}

// allenCunneenSolver scales the wait in M/M/n by the mean of the two squared coefficients of variation.
var allenCunneenSolver = solver{
	name:     "Allen-Cunneen",
	features: nonPreemptive,
	needs:    "several servers, finite variances, " + needsMoments,
	applies:  func(p problem) bool { return p.Servers > 1 && hasVariances(p) },
	offers:   offersEstimates,
	solve:    approximateByVariances,
}

func isStableOpenQueue(p problem) bool {
	return !p.Bounded() && p.Servers != model.Unlimited &&
		!math.IsInf(p.Arrival.Mean(), 1) && p.Service.Mean() > 0 && p.Service.Mean() < float64(p.Servers)*p.Arrival.Mean()
}

func hasVariances(p problem) bool {
	return isStableOpenQueue(p) && !math.IsInf(p.Arrival.Moment(2)+p.Service.Moment(2), 1)
}

type twoMoments struct {
	problem
	gap, gapVariance, service, serviceVariance float64
}

func newTwoMoments(p problem) twoMoments {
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
func (m twoMoments) bounds() Solution {
	if m.Service.TailIndex() <= 2 && m.Servers == 1 {
		// Kiefer and Wolfowitz: the mean wait is finite only if the service has a variance.
		return m.complete(findings{exact: map[model.Metric]Value{model.MeanWait: {Value: math.Inf(1)}}})
	}
	if math.IsInf(m.serviceVariance, 1) {
		return Solution{}
	}
	n := float64(m.Servers)
	fast, second := m.service/n, m.Service.Moment(2)
	slack := 2 * (m.gap - fast)
	lower := (second/(n*n)-2*fast*m.gap)/slack - (n-1)*second/(2*n*m.service)
	upper := (m.gapVariance + m.serviceVariance/n) / slack
	solution, uppers := Solution{Bounds: map[model.Metric]Bound{}}, m.meansFrom(upper)
	for metric, v := range m.meansFrom(max(lower, 0)) {
		solution.Bounds[metric] = Bound{Lower: v, Upper: uppers[metric]}
	}
	return solution
}

func approximateByVariances(ctx context.Context, p problem) (Solution, error) {
	m := newTwoMoments(p)
	markovian := problem{Queue: model.Queue{
		Arrival: dist.Exponential{Rate: 1 / m.gap}, Service: dist.Exponential{Rate: 1 / m.service}, Servers: p.Servers, Capacity: p.Capacity,
	}}
	erlang, err := birthDeathSolver.solve(ctx, markovian)
	if err != nil {
		return Solution{}, err
	}
	variability := (m.gapVariance/(m.gap*m.gap) + m.serviceVariance/(m.service*m.service)) / 2
	solution := Solution{Approximations: map[model.Metric][]Value{}}
	for metric, v := range m.meansFrom(variability * erlang.Exact[model.MeanWait].Value) {
		solution.Approximations[metric] = []Value{{Value: v}}
	}
	return solution, nil
}
