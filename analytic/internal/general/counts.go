package general

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/measure"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/simcore/dist"
)

// eventCounts is the law of N, the number of events of a Poisson process of rate 1 in a random time: arrivals
// during a service, or departures during a gap.
type eventCounts struct {
	law   dist.Distribution
	table *measure.Table
	// exactly[k] is P(N = k) less the part from times beyond the table, which is negligible up to the count asked for.
	exactly []float64
	// atLeast[k] is P(N >= k).
	atLeast []float64
}

// countEvents is accurate for counts up to most.
func countEvents(ctx context.Context, law dist.Distribution, most int) (eventCounts, error) {
	c := eventCounts{law: law, table: tabulate(law, measure.SurelyAbove(most))}
	counts, err := c.table.PoissonCounts(ctx)
	if err != nil {
		return eventCounts{}, err
	}
	c.exactly = slices.Concat(counts, make([]float64, max(0, most+2-len(counts))))
	c.atLeast = markov.SumsFrom(c.exactly, c.table.Beyond)
	return c, nil
}

// excesses returns E max(N - k, 0) for each k up to the count asked for.
func (c eventCounts) excesses() []float64 {
	excess := markov.SumsFrom(markov.SumsFrom(c.exactly, 0)[1:], meanExcess(c.law, c.table.End))
	for k := range excess {
		excess[k] += (c.table.End - float64(k)) * c.table.Beyond
	}
	return excess
}

// relativeError holds for what is built from the counts in the given number of steps.
func (c eventCounts) relativeError(steps int) float64 {
	return 4 * c.table.Error * float64(steps+20)
}

func checkCutsSize(n int) error {
	return solver.CheckSize(fmt.Sprintf("%d levels", n), 8*float64(n), float64(n)*float64(n)/2)
}

// balanceCuts returns y[0] to y[n-1], scaled to a sum of 1, where
//
//	y[j] P(N = 0) = y[0] P(N >= j) + sum over 0 < i < j of y[i] P(N >= j-i+1).
//
// These equations balance the flows across each cut, so nothing is subtracted. They hold for the number that
// departures leave behind in M/G/1, and for the number of free places that arrivals find in GI/M/1.
func (c eventCounts) balanceCuts(ctx context.Context, n int) ([]float64, error) {
	reach := n
	for reach > 1 && c.atLeast[reach] == 0 {
		reach--
	}
	reversed := slices.Clone(c.atLeast[:reach+1])
	slices.Reverse(reversed)
	y := make([]float64, n)
	y[0] = 1
	for j, live := 1, 0; j < n && y[j-1] > solver.Negligible; j++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		from := max(1, live, j+1-reach)
		flow := y[0]*c.atLeast[j] + floats.Dot(y[from:j], reversed[reach-1-(j-from):reach-1])
		y[j] = balanced(flow, c.exactly[0], y[live:j])
		for live < j && y[live] < solver.Negligible {
			y[live] = 0
			live++
		}
	}
	markov.Normalise(y)
	return y, nil
}

// balanced returns flow/rate. If that would be huge, it returns 1 and scales the related weights down to match.
func balanced(flow, rate float64, related ...[]float64) float64 {
	if flow < 1e30*rate {
		return flow / rate
	}
	if flow == 0 {
		return 0
	}
	for _, weights := range related {
		floats.Scale(rate/flow, weights)
	}
	return 1
}

// poissonAverage is E f(N) for a Poisson count of the given mean, where f is negligible beyond last.
func poissonAverage(mean float64, last int, f func(k int) float64) float64 {
	if mean > measure.SurelyAbove(last) {
		return 0
	}
	first, chances := measure.Poisson(mean, nil)
	var sum float64
	for i, chance := range chances {
		sum += chance * f(first+i)
	}
	return sum
}
