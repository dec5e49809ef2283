package general

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// GIMcK balances the crossings of each level: of the wait as in Harris, Brill and Fischer, "Internet-type
// queues with power-tailed interarrival times and computational methods for their analysis", and of the number in the system.
var GIMcK = solver.QueueMethod{
	Name:     "GI/M/c/K",
	Features: solver.AnyDiscipline,
	Needs:    "independent gaps, exponential service and a finite number of servers",
	Applies:  hasExponentialServers,
	Offers:   solver.Means | solver.Occupancy | solver.Delays,
	Solve: func(ctx context.Context, p solver.Problem) (solver.Solution, error) {
		return newExponentialServers(p, p.Arrival).solve(ctx)
	},
}

func hasExponentialServers(p solver.Problem) bool {
	return p.Servers != model.Unlimited && solver.IsExponential(p.Service)
}

// exponentialServers is a GI/M/c/K queue. Its unit of time is the mean time between departures when all servers are busy.
type exponentialServers struct {
	solver.Problem
	servers int
	unit    float64
	gaps    dist.Distribution
}

func newExponentialServers(p solver.Problem, gaps dist.Distribution) exponentialServers {
	servers := min(p.Servers, p.Capacity)
	unit := p.Service.Mean() / float64(servers)
	return exponentialServers{Problem: p, servers: servers, unit: unit, gaps: gaps.Scaled(1 / unit)}
}

func (q exponentialServers) solve(ctx context.Context) (solver.Solution, error) {
	c, steps := float64(q.servers), float64(q.drainSteps())
	operations := steps * (min(c, 400)*2 + 1)
	if q.Bounded() {
		operations += steps * float64(q.Capacity-q.servers)
	}
	if err := solver.CheckSize(fmt.Sprintf("%d servers", q.servers), 16*steps, 8*operations); err != nil {
		return solver.Solution{}, err
	}
	if q.Bounded() {
		return q.solveBounded(ctx)
	}
	return q.solveUnbounded(ctx)
}

func (q exponentialServers) solveBounded(ctx context.Context) (solver.Solution, error) {
	room, steps := q.Capacity-q.servers, q.drainSteps()
	if err := checkCutsSize(room); err != nil {
		return solver.Solution{}, err
	}
	counts, err := countEvents(ctx, q.gaps, room+steps+2)
	if err != nil {
		return solver.Solution{}, err
	}
	// crowded[i] stands for the arrivals that find servers-1+i, and so leave i waiting, or room at most.
	crowded, err := counts.balanceCuts(ctx, room+2)
	if err != nil {
		return solver.Solution{}, err
	}
	slices.Reverse(crowded)
	afterQueue := func(byCount []float64) float64 {
		return floats.Dot(crowded[:room+1], byCount[:room+1]) + crowded[room+1]*byCount[room]
	}
	reaching := make([]float64, steps)
	for m := range reaching {
		reaching[m] = afterQueue(counts.atLeast[m+1:])
	}
	excess := counts.excesses()
	found, idle, err := q.drain(ctx, counts, slices.Clone(crowded), reaching, afterQueue(excess[steps:]), excess[steps])
	if err != nil {
		return solver.Solution{}, err
	}
	idle /= markov.Normalise(found)
	f := solver.Findings{OnArrival: found, OverTime: q.overTime(found, 0, idle), RelativeError: counts.relativeError(q.Capacity)}
	admitted := slices.Clone(found[:q.Capacity])
	if markov.Normalise(admitted) == 0 {
		return solver.Solution{}, errors.New("hardly any customer is admitted; lower the load")
	}
	var wait float64
	for ahead, chance := range admitted[q.servers:] {
		wait += float64(ahead+1) * chance
	}
	f.Exact = map[model.Metric]solver.Value{}
	if room > 0 {
		f.Exact[model.MeanWait] = solver.Value{Value: q.unit * wait, Error: q.unit * max(2*f.RelativeError*wait, solver.Underflow)}
	}
	waits, sojourns := q.boundedTails(admitted, 2*f.RelativeError)
	setTails(q.Problem, f.Exact, waits, sojourns)
	return q.Complete(f), nil
}

// boundedTails counts the events of a Poisson process of rate 1. Each moves a waiting customer up one
// place, and ends a given service with the chance 1/servers.
func (q exponentialServers) boundedTails(admitted []float64, relativeError float64) (wait, sojourn tail) {
	waiting, stays := markov.SumsFrom(admitted[q.servers:], 0), 1-1/float64(q.servers)
	last := len(waiting) - 1
	served := make([]float64, last+1)
	served[0] = floats.Sum(admitted[:q.servers])
	for k, chance := range admitted[q.servers:] {
		served[k+1] = served[k]*stays + chance
	}
	wait = func(t float64) solver.Value {
		return solver.Probability(poissonAverage(t/q.unit, last, func(k int) float64 { return waiting[min(k, last)] }), relativeError)
	}
	sojourn = func(t float64) solver.Value {
		return solver.Probability(poissonAverage(t/q.unit, last+710*q.servers, func(k int) float64 {
			if k <= last {
				return waiting[k] + served[k]
			}
			return served[last] * math.Pow(stays, float64(k-last))
		}), relativeError)
	}
	return wait, sojourn
}

// overTime turns the chances that arrivals find into shares of time, by equating the rates of crossing each level.
// beyond is the chance of finding more than is listed, and idle is the time spent empty for each arrival.
func (q exponentialServers) overTime(found []float64, beyond, idle float64) []float64 {
	load := q.unit / q.Arrival.Mean()
	shares := make([]float64, len(found))
	for n := 1; n < len(found); n++ {
		shares[n] = load * found[n-1] * float64(q.servers) / float64(min(n, q.servers))
	}
	shares[0] = 1 - floats.SumCompensated(shares)
	if !q.Bounded() {
		shares[0] -= load * (found[len(found)-1] + beyond)
	}
	if shares[0] < 0.1 {
		shares[0] = load * idle
	}
	return shares
}

func (q exponentialServers) solveUnbounded(ctx context.Context) (solver.Solution, error) {
	root, err := findWaitDecay(q.gaps)
	if err != nil {
		return solver.Solution{}, err
	}
	found, idle, relative, err := q.belowServers(ctx, root)
	if err != nil {
		return solver.Solution{}, err
	}
	// From servers-1 on, each number is found root.ratio times as often as the one before.
	beyond := func() float64 { return found[len(found)-1] * root.ratio / root.rate }
	total := floats.SumCompensated(found) + beyond()
	floats.Scale(1/total, found)
	relative += 2 * root.relativeError
	waits := beyond()
	f := solver.Findings{Exact: map[model.Metric]solver.Value{
		model.MeanWait: solver.Probability(waits, relative).Times(solver.Within(q.unit/root.rate, root.relativeError)),
	}}
	if level := q.OverflowLevel; level > q.servers {
		exponent := float64(level-q.servers) * root.logRatio()
		f.Exact[model.OverflowProbability] = solver.Probability(waits*math.Exp(exponent), relative-exponent*root.relativeError)
	}
	wait, sojourn := q.unboundedTails(root, waits, relative)
	setTails(q.Problem, f.Exact, wait, sojourn)
	for q.Measures.Occupancy && len(found) < solver.MaxListed && beyond() > solver.Epsilon {
		found = append(found, found[q.servers-1]*math.Exp(float64(len(found)-q.servers+1)*root.logRatio()))
	}
	f.OnArrival, f.OverTime, f.CutOff = found, q.overTime(found, beyond(), idle/total), max(beyond(), solver.Negligible)
	f.RelativeError = relative + 40*root.relativeError
	return q.Complete(f), nil
}

// belowServers returns weights for finding 0 to servers-1 customers, and the idle time on the same scale.
func (q exponentialServers) belowServers(ctx context.Context, root waitDecay) (found []float64, idle, relativeError float64, err error) {
	if q.servers == 1 {
		return []float64{1}, (q.gaps.Mean() - 1) / root.rate, 0, nil
	}
	steps := q.drainSteps()
	counts, err := countEvents(ctx, q.gaps, 2*steps+2000)
	if err != nil {
		return nil, 0, 0, err
	}
	// reaching[m] is the sum over i of ratio^i P(N > i+m), which obeys a stable recursion downward.
	reaching := make([]float64, steps+1)
	reaching[steps] = root.discountedTail(counts, steps)
	for m := steps - 1; m >= 0; m-- {
		reaching[m] = counts.atLeast[m+1] + root.ratio*reaching[m+1]
	}
	excess := counts.excesses()[steps]
	found, idle, err = q.drain(ctx, counts, []float64{1}, reaching[:steps], (excess-root.ratio*reaching[steps])/root.rate, excess)
	return found, idle, counts.relativeError(q.servers), err
}

// unboundedTails gives the wait, which is exponential if it is not zero, and the wait plus a service.
func (q exponentialServers) unboundedTails(root waitDecay, waits, relativeError float64) (wait, sojourn tail) {
	decay, service := root.rate/q.unit, 1/q.Service.Mean()
	slower, difference := min(decay, service), math.Abs(decay-service)
	chance := func(x, t float64) solver.Value {
		return solver.Probability(x, relativeError+min(slower*t, 750)*root.relativeError)
	}
	wait = func(t float64) solver.Value {
		return solver.Probability(waits*math.Exp(-decay*t), relativeError+min(decay*t, 750)*root.relativeError)
	}
	sojourn = func(t float64) solver.Value {
		overlap := t
		if difference > 0 {
			overlap = -math.Expm1(-difference*t) / difference
		}
		return chance(math.Exp(-service*t)+waits*service*(overlap*math.Exp(-slower*t)), t)
	}
	return wait, sojourn
}
