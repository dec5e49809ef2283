package markovian

import (
	"context"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// BirthDeath covers M/M/n/K with any population, and the queues that share its distribution
// whatever their laws: Erlang's and Engset's loss systems, M/G/inf, processor sharing and
// preemptive LIFO (Kelly, "Reversibility and Stochastic Networks", chapter 3).
var BirthDeath = solver.QueueMethod{
	Name:     "birth-death",
	Features: solver.AnyDiscipline.With(feature.Population, feature.BlockSource),
	Needs:    "Poisson arrivals or a finite population, and exponential laws unless nobody waits or the discipline is processor sharing or preemptive LIFO",
	Applies:  isBirthDeath,
	Offers:   solver.Means | solver.Occupancy,
	Solve: func(ctx context.Context, p solver.Problem) (solver.Solution, error) {
		f, err := newBirthDeath(p).solve(ctx)
		if err != nil {
			return solver.Solution{}, err
		}
		return p.Complete(f), nil
	},
}

func isBirthDeath(p solver.Problem) bool {
	if solver.IsExponential(p.Arrival) {
		return solver.IsExponential(p.Service) || symmetric(p)
	}
	// Blocking restarts an idle time, which changes nothing only if that is exponential.
	return p.Population > 0 && !p.BlockSource && symmetric(p) && !math.IsInf(p.Arrival.Mean(), 1) && !mayLockInStep(p)
}

// mayLockInStep reports whether sources that contend for the servers have only listed times. They can then keep
// in step for ever, and the product form, which needs them to drift apart, fails.
func mayLockInStep(p solver.Problem) bool {
	idle, _ := dist.Atoms(p.Arrival)
	service, _ := dist.Atoms(p.Service)
	return idle != nil && service != nil && p.Population > p.Servers
}

// birthDeath is the chain of the number in the system.
type birthDeath struct {
	solver.Problem
	// arrivalRate is that of one source and serviceRate that of one server.
	arrivalRate, serviceRate float64
}

func newBirthDeath(p solver.Problem) birthDeath {
	return birthDeath{Problem: p, arrivalRate: 1 / p.Arrival.Mean(), serviceRate: 1 / p.Service.Mean()}
}

// birth is the rate of arrivals, admitted or not, with n customers present.
func (c birthDeath) birth(n int) float64 { return sources(c.Problem, n) * c.arrivalRate }

func (c birthDeath) death(n int) float64 { return float64(min(n, c.Servers)) * c.serviceRate }

// ratio is P(n+1)/P(n), which never rises with n.
func (c birthDeath) ratio(n int) float64 { return c.birth(n) / c.death(n+1) }

// ProductWeights returns numbers in proportion to P(0) to P(last) for a falling ratio P(n+1)/P(n), without those that
// underflow at the end. They start from 1 at the mode, so none overflows. The model's limits bound their number.
func ProductWeights(ctx context.Context, last int, ratio func(n int) float64) ([]float64, error) {
	mode := sort.Search(last, func(n int) bool { return ratio(n) < 1 })
	w := make([]float64, mode+1)
	w[mode] = 1
	for n := mode; n > 0 && w[n] > solver.Negligible && ctx.Err() == nil; n-- {
		w[n-1] = w[n] / ratio(n-1)
	}
	for n := mode; n < last && w[n] > solver.Negligible && ctx.Err() == nil; n++ {
		w = append(w, w[n]*ratio(n))
	}
	return w, ctx.Err()
}

func (c birthDeath) solve(ctx context.Context) (solver.Findings, error) {
	if mostPresent(c.Problem) == model.Unlimited && c.Servers != model.Unlimited {
		return c.solveUnbounded(ctx)
	}
	overTime, err := ProductWeights(ctx, mostPresent(c.Problem), c.ratio)
	if err != nil {
		return solver.Findings{}, err
	}
	markov.Normalise(overTime)
	onArrival := make([]float64, len(overTime))
	for n, chance := range overTime {
		onArrival[n] = chance * (c.birth(n) / c.birth(0))
	}
	relative := BirthDeathError(len(overTime))
	offered := solver.Within(c.birth(0)*markov.Normalise(onArrival), relative)
	return solver.Findings{OverTime: overTime, OnArrival: onArrival, Offered: offered, RelativeError: relative}, ctx.Err()
}

// BirthDeathError allows for a few roundings in each step of the product.
func BirthDeathError(steps int) float64 { return 8 * solver.Epsilon * float64(steps+2) }

// solveUnbounded sums the geometric tail beyond the servers in closed form: Erlang's C formula.
func (c birthDeath) solveUnbounded(ctx context.Context) (solver.Findings, error) {
	load := c.ratio(c.Servers)
	chances, err := ProductWeights(ctx, c.Servers, c.ratio)
	if err != nil {
		return solver.Findings{}, err
	}
	beyond := func() float64 { return chances[len(chances)-1] * load / (1 - load) }
	floats.Scale(1/(floats.SumCompensated(chances)+beyond()), chances)
	relative := func(n int) float64 { return BirthDeathError(n) + 8*solver.Epsilon/(1-load) }
	f := solver.Findings{Exact: map[model.Metric]solver.Value{}}
	if len(chances) <= c.Servers { // waiting is so rare that it underflows
		f.OverTime, f.OnArrival, f.RelativeError = chances, chances, relative(len(chances))
		return f, nil
	}
	f.Exact[model.MeanQueue] = solver.Within(beyond()/(1-load), 2*relative(c.Servers))
	if level := c.OverflowLevel; level > c.Servers {
		f.Exact[model.OverflowProbability] = solver.Probability(beyond()*math.Pow(load, float64(level-c.Servers-1)), relative(level))
	}
	for c.Measures.Occupancy && len(chances) < solver.MaxListed && beyond() > solver.Epsilon {
		chances = append(chances, chances[len(chances)-1]*load)
	}
	f.OverTime, f.OnArrival, f.CutOff, f.RelativeError = chances, chances, beyond(), relative(len(chances))
	return f, nil
}
