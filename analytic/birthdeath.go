package analytic

import (
	"context"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// birthDeathSolver covers M/M/n/K with any population, and the queues that share its distribution
// whatever their laws: Erlang's and Engset's loss systems, M/G/inf, processor sharing and
// preemptive LIFO (Kelly, "Reversibility and Stochastic Networks", chapter 3).
var birthDeathSolver = solver{
	name:     "birth-death",
	features: anyDiscipline.With(feature.Population, feature.BlockSource),
	needs:    "Poisson arrivals or a finite population, and exponential laws unless nobody waits or the discipline is processor sharing or preemptive LIFO",
	applies:  isBirthDeath,
	offers:   offersMeans | offersOccupancy,
	solve: func(ctx context.Context, p problem) (Solution, error) {
		f, err := newBirthDeath(p).solve(ctx)
		if err != nil {
			return Solution{}, err
		}
		return p.complete(f), nil
	},
}

func isBirthDeath(p problem) bool {
	if isExponential(p.Arrival) {
		return isExponential(p.Service) || p.symmetric()
	}
	// Blocking restarts an idle time, which changes nothing only if that is exponential.
	return p.Population > 0 && !p.BlockSource && p.symmetric() && !math.IsInf(p.Arrival.Mean(), 1) && !p.mayLockInStep()
}

// mayLockInStep reports whether sources that contend for the servers have only listed times. They can then keep
// in step for ever, and the product form, which needs them to drift apart, fails.
func (p problem) mayLockInStep() bool {
	idle, _ := dist.Atoms(p.Arrival)
	service, _ := dist.Atoms(p.Service)
	return idle != nil && service != nil && p.Population > p.Servers
}

// symmetric reports whether the queue is symmetric in Kelly's sense, and so insensitive to its laws.
func (p problem) symmetric() bool {
	switch {
	case !p.CanWait():
		return true
	case p.Discipline == model.ProcessorSharing:
		return p.SharingLimit == 0 || p.SharingLimit >= p.mostPresent()
	default:
		return p.Discipline == model.PreemptiveLIFO && p.Servers == 1
	}
}

// birthDeath is the chain of the number in the system.
type birthDeath struct {
	problem
	// arrivalRate is that of one source and serviceRate that of one server.
	arrivalRate, serviceRate float64
}

func newBirthDeath(p problem) birthDeath {
	return birthDeath{problem: p, arrivalRate: 1 / p.Arrival.Mean(), serviceRate: 1 / p.Service.Mean()}
}

// birth is the rate of arrivals, admitted or not, with n customers present.
func (c birthDeath) birth(n int) float64 { return c.sources(n) * c.arrivalRate }

func (c birthDeath) death(n int) float64 { return float64(min(n, c.Servers)) * c.serviceRate }

// ratio is P(n+1)/P(n), which never rises with n.
func (c birthDeath) ratio(n int) float64 { return c.birth(n) / c.death(n+1) }

// productWeights returns numbers in proportion to P(0) to P(last) for a falling ratio P(n+1)/P(n), without those that
// underflow at the end. They start from 1 at the mode, so none overflows. The model's limits bound their number.
func productWeights(ctx context.Context, last int, ratio func(n int) float64) ([]float64, error) {
	mode := sort.Search(last, func(n int) bool { return ratio(n) < 1 })
	w := make([]float64, mode+1)
	w[mode] = 1
	for n := mode; n > 0 && w[n] > negligible && ctx.Err() == nil; n-- {
		w[n-1] = w[n] / ratio(n-1)
	}
	for n := mode; n < last && w[n] > negligible && ctx.Err() == nil; n++ {
		w = append(w, w[n]*ratio(n))
	}
	return w, ctx.Err()
}

func (c birthDeath) solve(ctx context.Context) (findings, error) {
	if c.mostPresent() == model.Unlimited && c.Servers != model.Unlimited {
		return c.solveUnbounded(ctx)
	}
	overTime, err := productWeights(ctx, c.mostPresent(), c.ratio)
	if err != nil {
		return findings{}, err
	}
	normalise(overTime)
	onArrival := make([]float64, len(overTime))
	for n, chance := range overTime {
		onArrival[n] = chance * (c.birth(n) / c.birth(0))
	}
	relative := birthDeathError(len(overTime))
	offered := within(c.birth(0)*normalise(onArrival), relative)
	return findings{overTime: overTime, onArrival: onArrival, offered: offered, relativeError: relative}, ctx.Err()
}

// birthDeathError allows for a few roundings in each step of the product.
func birthDeathError(steps int) float64 { return 8 * epsilon * float64(steps+2) }

// solveUnbounded sums the geometric tail beyond the servers in closed form: Erlang's C formula.
func (c birthDeath) solveUnbounded(ctx context.Context) (findings, error) {
	load := c.ratio(c.Servers)
	chances, err := productWeights(ctx, c.Servers, c.ratio)
	if err != nil {
		return findings{}, err
	}
	beyond := func() float64 { return chances[len(chances)-1] * load / (1 - load) }
	floats.Scale(1/(floats.SumCompensated(chances)+beyond()), chances)
	relative := func(n int) float64 { return birthDeathError(n) + 8*epsilon/(1-load) }
	f := findings{exact: map[model.Metric]Value{}}
	if len(chances) <= c.Servers { // waiting is so rare that it underflows
		f.overTime, f.onArrival, f.relativeError = chances, chances, relative(len(chances))
		return f, nil
	}
	f.exact[model.MeanQueue] = within(beyond()/(1-load), 2*relative(c.Servers))
	if level := c.OverflowLevel; level > c.Servers {
		f.exact[model.OverflowProbability] = probability(beyond()*math.Pow(load, float64(level-c.Servers-1)), relative(level))
	}
	for c.measures.Occupancy && len(chances) < maxListed && beyond() > epsilon {
		chances = append(chances, chances[len(chances)-1]*load)
	}
	f.overTime, f.onArrival, f.cutOff, f.relativeError = chances, chances, beyond(), relative(len(chances))
	return f, nil
}
