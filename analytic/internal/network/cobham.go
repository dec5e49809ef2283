package network

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tailsim/tailsim/analytic/internal/markovian"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// Cobham gives the mean waits under strict priorities, after Cobham, "Priority assignment in waiting line
// problems". Order of arrival is the case of one priority.
var Cobham = method{
	Name:     "Cobham",
	Features: scheduled.With(feature.LIFO, feature.RandomOrder, feature.Vacation),
	Needs: "one node that loses nobody, Poisson classes, priorities or order of arrival, " +
		"and one server, which may take vacations, or several with one exponential law",
	Applies: func(p *Problem) bool {
		at := p.station(0)
		ordered := at.Prioritized() || at.oneLine() && !at.Interrupts()
		return p.isExponentialPort() && !p.traffic.CanLose && ordered && (at.Servers == 1 || at.Servers != model.Unlimited && at.oneExponentialLaw())
	},
	Offers: solver.Means,
	Solve:  solveCobham,
}

// priorityLevel is the classes of one priority, among the others.
type priorityLevel struct {
	station
	// above has the classes of higher priority, and through has this level's as well.
	above, through []model.Offer
}

// levels lists the priorities from the highest down.
func (s station) levels() (levels []priorityLevel) {
	rank := func(a, b model.Offer) int {
		if !s.Prioritized() {
			return 0
		}
		return cmp.Compare(b.Priority, a.Priority)
	}
	sorted := slices.SortedStableFunc(slices.Values(s.classes), rank)
	for from, to := 0, 1; to <= len(sorted); to++ {
		if to == len(sorted) || rank(sorted[from], sorted[to]) != 0 {
			levels, from = append(levels, priorityLevel{s, sorted[:from], sorted[:to]}), to
		}
	}
	return levels
}

func (l priorityLevel) own() []model.Offer { return l.through[len(l.above):] }

func solveCobham(ctx context.Context, p *Problem) (solver.Solution, error) {
	at := p.station(0)
	each := make([]stay, len(at.classes))
	for _, level := range at.levels() {
		wait, delayed, err := level.line(ctx)
		if err != nil {
			return solver.Solution{}, err
		}
		for _, o := range level.own() {
			ownWait, ownDelayed := level.withInterruptions(o, wait, delayed)
			each[o.Flow] = newStay(o, openRate(o), ownWait)
			each[o.Flow].delayed = openRate(o).Times(ownDelayed)
		}
	}
	return p.complete([]stays{sumStays(each)}, nil), nil
}

// spare is the share of the servers' time that the classes leave.
func (s station) spare(classes []model.Offer) solver.Value {
	_, erlangs := offered(classes)
	load := erlangs / float64(s.Servers)
	return solver.Value{Value: 1 - load, Error: solver.Epsilon * (1 + load*float64(128+len(classes)))}
}

// line returns the level's mean wait, R/((1 - load above)(1 - load through)) for the mean time R until a server is free,
// and the chance of a wait. On one server they leave out interruptions.
func (l priorityLevel) line(ctx context.Context) (wait, delayed solver.Value, err error) {
	rivals := l.classes
	if l.Interrupts() {
		rivals = l.through
	}
	stretch := l.spare(l.above).Times(l.spare(l.through))
	if l.Servers == 1 {
		residual, busy := l.residual(rivals)
		return residual.Over(stretch), busy, nil
	}
	erlang, err := l.erlang(ctx, rivals)
	if err != nil {
		return unknown, unknown, err
	}
	if !l.Interrupts() || len(l.above) == 0 {
		return exactOr(erlang, model.MeanWait).Times(l.spare(rivals)).Over(stretch), exactOr(erlang, model.WaitProbability), nil
	}
	// The classes down to any level see an M/M/n queue of their own.
	higher, err := l.erlang(ctx, l.above)
	rate, _ := offered(l.own())
	return exactOr(erlang, model.MeanQueue).Minus(exactOr(higher, model.MeanQueue)).Over(solver.Within(rate, 128*solver.Epsilon)), unknown, err
}

// residual returns the mean rest of the service or vacation that an arrival finds, and the chance that it finds one.
func (s station) residual(rivals []model.Offer) (rest, busy solver.Value) {
	for _, o := range rivals {
		rest = rest.Plus(openRate(o).Times(solver.Within(o.Service.Moment(2)/2, 64*solver.Epsilon)))
		busy = busy.Plus(openRate(o).Times(solver.Within(o.Service.Mean(), 64*solver.Epsilon)))
	}
	if s.Vacation == nil {
		return rest, busy
	}
	return rest.Plus(s.spare(rivals).Times(meanRest(s.Vacation))), solver.Value{Value: 1}
}

// meanRest is the mean of what is left of a time at a random moment in it.
func meanRest(law dist.Distribution) solver.Value {
	return solver.Within(law.Moment(2)/(2*law.Mean()), 128*solver.Epsilon)
}

// withInterruptions adds the busy periods of the higher classes that begin during a customer's own service.
func (l priorityLevel) withInterruptions(o model.Offer, wait, delayed solver.Value) (_, _ solver.Value) {
	if !l.Interrupts() || l.Servers > 1 || len(l.above) == 0 {
		return wait, delayed
	}
	// quadratureError is far above what dist.Expect leaves of a smooth, bounded integrand.
	const quadratureError = 1e-9
	rate, erlangs := offered(l.above)
	interrupted, _ := dist.Expect(o.Service, func(t float64) float64 { return -math.Expm1(-rate * t) }, 1/rate)
	return wait.Plus(solver.Within(o.Service.Mean()*erlangs, 256*solver.Epsilon).Over(l.spare(l.above))),
		delayed.Plus(l.spare(l.through).Times(solver.Within(interrupted, quadratureError)))
}

// markovian is the node as a queue with Poisson arrivals and exponential service, at the open classes' rate and load.
func (s station) markovian(classes []model.Offer) solver.Problem {
	rate, erlangs := offered(classes)
	return solver.Problem{Queue: model.Queue{
		Arrival: dist.Exponential{Rate: rate}, Service: dist.Exponential{Rate: rate / erlangs},
		Servers: s.Servers, Capacity: s.Capacity, OverflowLevel: s.OverflowLevel,
	}}
}

// erlang solves that queue.
func (s station) erlang(ctx context.Context, classes []model.Offer) (solver.Solution, error) {
	solution, err := markovian.BirthDeath.Solve(ctx, s.markovian(classes))
	if spare := s.spare(classes); !s.Bounded() && s.Servers != model.Unlimited {
		// The load is itself a rounded sum, and the results vary as its power over the spare capacity.
		for metric, v := range solution.Exact {
			v.Error += v.Value * spare.Error * (2/spare.Value + float64(s.Servers+s.OverflowLevel))
			solution.Exact[metric] = v
		}
	}
	return solution, err
}
