package markovian

import (
	"context"
	"math"

	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// FirstPassage gives the variation of the departure, loss, idle and busy processes where it has a closed form.
var FirstPassage = solver.QueueMethod{
	Name:     "first-passage",
	Features: solver.AnyDiscipline.With(feature.Population, feature.BlockSource),
	Needs:    "exponential gaps, and with a population, exponential service",
	Applies: func(p solver.Problem) bool {
		return solver.IsExponential(p.Arrival) && (p.Population == 0 || solver.IsExponential(p.Service))
	},
	Offers: solver.Processes,
	Solve: func(ctx context.Context, p solver.Problem) (solver.Solution, error) {
		// An idle period is what remains of an exponential gap.
		exact := map[model.Metric]solver.Value{model.CVIdlePeriod: {Value: 1}}
		if solver.IsExponential(p.Service) {
			if err := newBirthDeath(p).passages(ctx, exact); err != nil {
				return solver.Solution{}, err
			}
		}
		if mostPresent(p) == model.Unlimited {
			openPassages(p, exact)
		}
		return solver.Solution{Exact: exact}, nil
	},
}

// openPassages adds what is known of an unbounded queue with Poisson arrivals.
func openPassages(p solver.Problem, exact map[model.Metric]solver.Value) {
	if p.Servers == 1 {
		mean := p.Service.Mean()
		load, second := mean/p.Arrival.Mean(), p.Service.Moment(2)/mean/mean
		relative := 256 * solver.Epsilon / (1 - load)
		// E[B^2] = E[S^2]/(1-load)^3 and E[B] = E[S]/(1-load), in any order of service.
		exact[model.CVBusyPeriod] = variation(solver.Within(second/(1-load), relative))
		if p.ServesToCompletion() { // an idle period precedes a share 1-load of the services
			exact[model.CVInterdeparture] = variation(solver.Within(2*(1-load*load)+load*load*second, 256*solver.Epsilon))
		}
	}
	if solver.IsExponential(p.Service) || symmetric(p) { // Burke's theorem: departures are Poisson
		exact[model.CVInterdeparture] = solver.Value{Value: 1}
	}
}

// variation turns E[T^2]/E[T]^2 into a coefficient of variation.
func variation(second solver.Value) solver.Value {
	cv := math.Sqrt(max(second.Value-1, 0))
	return solver.Propagated(cv, min(second.Error/cv, math.Sqrt(second.Error)))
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
func (c birthDeath) passages(ctx context.Context, exact map[model.Metric]solver.Value) error {
	last, beyond, condition := mostPresent(c.Problem), passage{}, 1.0
	geometric := last == model.Unlimited && c.Servers != model.Unlimited
	if geometric {
		last = c.Servers
	}
	weights, err := ProductWeights(ctx, last, c.ratio)
	if err != nil {
		return err
	}
	top := len(weights) - 1
	if geometric && top == last { // above the servers, a step down is the busy period of M/M/1
		condition = 1 / (1 - c.ratio(last))
		beyond = passage{mean: condition / c.death(last), second: 2 * condition}
	}
	set := func(metric model.Metric, t passage) {
		if t.mean < 1/solver.Underflow {
			exact[metric] = variation(solver.Within(t.second, 4*BirthDeathError(top)+64*solver.Epsilon*condition))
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
	if mostPresent(c.Problem) != model.Unlimited {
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
