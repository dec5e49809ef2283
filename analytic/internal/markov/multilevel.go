package markov

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// An iterate is kept above floor, so that every group has a weight. Below faint it need not settle.
	floor, faint = 1e-280, 1e-200
	// coarsest is the most states that a cycle solves by elimination.
	coarsest = 100
)

// tier is a chain with its states grouped into those of a coarser one, as in Horton and Leutenegger,
// "A multi-level solution algorithm for steady-state Markov chains".
type tier struct {
	sparse
	// group has each state's group, and merged each move's place among the coarse moves, or -1 within a group.
	group, merged []int32
	coarse        *tier
	// sums and solved are the groups' probabilities before and after the coarse solve.
	sums, solved []float64
}

// newTier groups the states in fours or so, along the strongest flows under p.
func newTier(s sparse, p []float64) *tier {
	if s.len() <= coarsest {
		return &tier{sparse: s}
	}
	pairs := s.grouped(s.pairs(p))
	pairs.aggregate(p)
	if pairs.coarse.len() <= coarsest {
		return pairs
	}
	group := pairs.coarse.pairs(pairs.sums)
	for i, pair := range pairs.group {
		pairs.group[i] = group[pair]
	}
	t := s.grouped(pairs.group)
	t.aggregate(p)
	t.coarse = newTier(t.coarse.sparse, t.sums)
	return t
}

// pairs joins each state to the free one that feeds it most. One that the free feed little, and that nobody picks, joins
// the pair of its main source. That waits until the end, or groups would grow along whole lines of states.
func (s sparse) pairs(p []float64) []int32 {
	const strong = 0.25
	group, groups := slices.Repeat([]int32{-1}, s.len()), int32(0)
	mainSource := make([]int32, s.len())
	for i := s.len() - 1; i >= 0; i-- {
		if group[i] >= 0 {
			continue
		}
		sources, rates := s.row(i)
		best, free, bestFlow, freeFlow := sources[0], int32(-1), 0.0, 0.0
		for k, from := range sources {
			flow := p[from] * rates[k]
			if flow >= bestFlow {
				best, bestFlow = from, flow
			}
			if flow >= freeFlow && group[from] < 0 {
				free, freeFlow = from, flow
			}
		}
		if free >= 0 && freeFlow >= strong*bestFlow {
			group[i], group[free] = groups, groups
			groups++
		}
		mainSource[i] = best
	}
	for i, g := range group {
		if g < 0 {
			group[i] = group[mainSource[i]]
		}
	}
	// The coarse states keep the order of the fine.
	for i := range group {
		group[i] = groups - 1 - group[i]
	}
	return group
}

// grouped lays out the coarse chain, whose rates aggregate fills in.
func (s sparse) grouped(group []int32) *tier {
	groups := int(slices.Max(group)) + 1
	members := make([][]int32, groups)
	for i, g := range group {
		members[g] = append(members[g], int32(i))
	}
	t := &tier{sparse: s, group: group, merged: make([]int32, len(s.other)), sums: make([]float64, groups), solved: make([]float64, groups)}
	into, place := rows{first: []int32{0}}, slices.Repeat([]int32{-1}, groups)
	for g, states := range members {
		for _, i := range states {
			for k := s.first[i]; k < s.first[i+1]; k++ {
				from := group[s.other[k]]
				if int(from) == g {
					t.merged[k] = -1
					continue
				}
				if place[from] < into.first[g] {
					place[from], into.other = int32(len(into.other)), append(into.other, from)
				}
				t.merged[k] = place[from]
			}
		}
		into.first = append(into.first, int32(len(into.other)))
	}
	into.rate = make([]float64, len(into.other))
	t.coarse = &tier{sparse: newSparse(into)}
	return t
}

// aggregate sets the coarse rates to the flows between the groups over the groups' probabilities.
func (t *tier) aggregate(p []float64) {
	clear(t.sums)
	clear(t.coarse.rate)
	for i, g := range t.group {
		t.sums[g] += p[i]
	}
	for k, place := range t.merged {
		if place >= 0 {
			t.coarse.rate[place] += p[t.other[k]] * t.rate[k]
		}
	}
	for k, from := range t.coarse.other {
		t.coarse.rate[k] /= t.sums[from]
	}
	t.coarse.sumLeaving()
}

// relax balances one state against its neighbours, as Gauss and Seidel do.
func (s sparse) relax(p []float64, i int) {
	var inflow float64
	sources, rates := s.row(i)
	for k, from := range sources {
		inflow += p[from] * rates[k]
	}
	p[i] = max(inflow/s.leaving[i], floor)
}

// cycle improves p: the sweeps mend it locally, and the coarse chain rescales whole groups.
func (t *tier) cycle(ctx context.Context, p []float64) error {
	if t.coarse == nil {
		exact, err := t.eliminate(ctx)
		for i := range exact {
			p[i] = max(exact[i], floor)
		}
		return err
	}
	for i := range p {
		t.relax(p, i)
	}
	t.aggregate(p)
	copy(t.solved, t.sums)
	for visit := 0; visit == 0 || visit == 1 && t.coarse.coarse != nil; visit++ {
		if err := t.coarse.cycle(ctx, t.solved); err != nil {
			return err
		}
	}
	for i, g := range t.group {
		p[i] = p[i] / t.sums[g] * t.solved[g]
	}
	for i := range slices.Backward(p) {
		t.relax(p, i)
	}
	floats.Scale(1/floats.Sum(p), p)
	return ctx.Err()
}

// iterate cycles until no probability changes by more than a relative 1e-13. Its error is an estimate: the distance from
// the iterate that changed a thousand times as much, plus what could hide behind the slowest rate.
func (s sparse) iterate(ctx context.Context) ([]float64, Accuracy, error) {
	const rough, fine, mostCycles = 1e-10, 1e-13, 2000
	var (
		p, next = slices.Repeat([]float64{1 / float64(s.len())}, s.len()), make([]float64, s.len())
		earlier []float64
		top     *tier
		mixer   anderson
	)
	for cycles, regroup := 0, 0; cycles < mostCycles; cycles++ {
		if cycles == regroup {
			top, mixer, regroup = newTier(s, p), anderson{}, 4*cycles+3
		}
		copy(next, p)
		if err := top.cycle(ctx, next); err != nil {
			return nil, Accuracy{}, err
		}
		change := distance(p, next)
		if change < fine && earlier != nil {
			hidden := fine * slices.Max(s.leaving) / slices.Min(s.rate)
			return next, Accuracy{Relative: distance(earlier, next) + hidden, Absolute: 2 * faint}, nil
		}
		if change < rough && earlier == nil {
			earlier = slices.Clone(p)
		}
		if change < 0.01 {
			regroup = max(regroup, 200)
		}
		mixer.step(p, next, change)
	}
	return nil, Accuracy{}, fmt.Errorf("%d states did not settle in %d cycles; bring the rates closer together", s.len(), mostCycles)
}

// distance is the largest relative difference of a probability that is not faint.
func distance(p, q []float64) (largest float64) {
	for i, x := range p {
		if y := q[i]; !(x < faint && y < faint) {
			largest = max(largest, math.Abs(x-y)/max(x, y))
		}
	}
	return largest
}
