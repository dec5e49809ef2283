package analytic

import (
	"context"
	"math"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// passageSolver gives the variation of the departure, loss, idle and busy processes where it has a closed form.
var passageSolver = solver{
	name:     "first-passage",
	features: anyDiscipline.With(feature.Population, feature.BlockSource),
	needs:    "exponential gaps, and with a population, exponential service",
	applies: func(p problem) bool {
		return isExponential(p.Arrival) && (p.Population == 0 || isExponential(p.Service))
	},
	offers: offersProcesses,
	solve: func(ctx context.Context, p problem) (Solution, error) {
		// An idle period is what remains of an exponential gap.
		exact := map[model.Metric]Value{model.CVIdlePeriod: {Value: 1}}
		if isExponential(p.Service) {
			if err := newBirthDeath(p).passages(ctx, exact); err != nil {
				return Solution{}, err
			}
		}
		if p.mostPresent() == model.Unlimited {
			p.openPassages(exact)
		}
		return Solution{Exact: exact}, nil
	},
}

// openPassages adds what is known of an unbounded queue with Poisson arrivals.
func (p problem) openPassages(exact map[model.Metric]Value) {
	if p.Servers == 1 {
		mean := p.Service.Mean()
		load, second := mean/p.Arrival.Mean(), p.Service.Moment(2)/mean/mean
		relative := 256 * epsilon / (1 - load)
		// E[B^2] = E[S^2]/(1-load)^3 and E[B] = E[S]/(1-load), in any order of service.
		exact[model.CVBusyPeriod] = variation(within(second/(1-load), relative))
		if p.servesToCompletion() { // an idle period precedes a share 1-load of the services
			exact[model.CVInterdeparture] = variation(within(2*(1-load*load)+load*load*second, 256*epsilon))
		}
	}
	if isExponential(p.Service) || p.symmetric() { // Burke's theorem: departures are Poisson
		exact[model.CVInterdeparture] = Value{Value: 1}
	}
}

// variation turns E[T^2]/E[T]^2 into a coefficient of variation.
func variation(second Value) Value {
	cv := math.Sqrt(max(second.Value-1, 0))
	return propagated(cv, min(second.Error/cv, math.Sqrt(second.Error)))
}

// passage is the time that a birth-death chain takes to get one step further in some direction.
type passage struct {
	mean float64
	// second is E[T^2]/E[T]^2, which stays in range when E[T^2] does not.
	second float64
}

// next returns the passage from the state in which this one ends, left at the given rates:
// E[T'] = (1 + back E[T])/onward and E[T'^2] = 2 E[T']^2 + E[T^2] back/onward.
func (t passage) next(onward, back float64) passage {
	mean := (1 + back*t.mean) / onward
	share := t.mean / mean
	return passage{mean: mean, second: 2 + back/onward*share*share*t.second}
}

// passages adds the variation of each process whose mean is within the range of floating point.
func (c birthDeath) passages(ctx context.Context, exact map[model.Metric]Value) error {
	last, beyond, condition := c.mostPresent(), passage{}, 1.0
	geometric := last == model.Unlimited && c.Servers != model.Unlimited
	if geometric {
		last = c.Servers
	}
	weights, err := productWeights(ctx, last, c.ratio)
	if err != nil {
		return err
	}
	top := len(weights) - 1
	if geometric && top == last { // above the servers, a step down is the busy period of M/M/1
		condition = 1 / (1 - c.ratio(last))
		beyond = passage{mean: condition / c.death(last), second: 2 * condition}
	}
	set := func(metric model.Metric, t passage) {
		if t.mean < 1/underflow {
			exact[metric] = variation(within(t.second, 4*birthDeathError(top)+64*epsilon*condition))
		}
	}

	busy := beyond
	for n := top; n > 0 && ctx.Err() == nil; n-- {
		busy = busy.next(c.death(n), c.birth(n))
	}
	set(model.CVBusyPeriod, busy)
	if c.CanLose() && top == c.Capacity { // from a loss to the next is a step up from the full state
		var interloss passage
		for n := 0; n <= top && ctx.Err() == nil; n++ {
			interloss = interloss.next(c.birth(n), c.death(n))
		}
		set(model.CVInterloss, interloss)
	}
	if c.mostPresent() != model.Unlimited {
		set(model.CVInterdeparture, c.interdeparture(ctx, weights))
	}
	return ctx.Err()
}

// interdeparture averages the time to the next departure over the states that departures leave behind.
func (c birthDeath) interdeparture(ctx context.Context, weights []float64) passage {
	var first, second, flow, sumFirst, sumSecond float64
	for n := len(weights) - 1; n >= 0 && ctx.Err() == nil; n-- {
		birth := c.birth(n)
		if n == len(weights)-1 {
			birth = 0
		}
		leaving := birth + c.death(n)
		first = (1 + birth*first) / leaving
		second = (2*first + birth*second) / leaving
		// As many departures leave n behind as admitted arrivals find n.
		flow += weights[n] * birth
		sumFirst += weights[n] * birth * first
		sumSecond += weights[n] * birth * second
	}
	mean := sumFirst / flow
	return passage{mean: mean, second: sumSecond / flow / mean / mean}
}
