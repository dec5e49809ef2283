package dist

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// transient gives the state probabilities of a phase-type law at any time, the last state being "ended".
// It multiplies and adds only numbers that are not negative, so the far tail keeps its relative accuracy.
type transient struct {
	law PhaseType
	// step is a power of two, no longer than the shortest mean stay in a phase.
	step float64
	// moves are the transitions of the chain uniformised at rate 1/step.
	moves []move
	// powers[k] is the transition matrix over the time step * 2^k. By the last, every phase has ended.
	powers []*mat.Dense
}

type move struct {
	from, to int
	chance   float64
}

// recentTransients spares a caller who asks about one law at many times from building its powers each time.
var recentTransients struct {
	sync.Mutex
	newestFirst []*transient
}

func transientOf(d PhaseType) *transient {
	const kept = 4
	cache := &recentTransients
	cache.Lock()
	recent := cache.newestFirst
	cache.Unlock()
	for _, t := range recent {
		if slices.Equal(t.law.Start, d.Start) && slices.EqualFunc(t.law.Generator, d.Generator, slices.Equal) {
			return t
		}
	}
	t := newTransient(d)
	cache.Lock()
	defer cache.Unlock()
	cache.newestFirst = append([]*transient{t}, cache.newestFirst[:min(len(cache.newestFirst), kept-1)]...)
	return t
}

func newTransient(d PhaseType) *transient {
	n := len(d.Start)
	_, exponent := math.Frexp(slices.Max(d.totalRates()))
	t := &transient{law: PhaseType{Start: slices.Clone(d.Start)}, step: math.Ldexp(1, -exponent), moves: []move{{n, n, 1}}}
	for i, exit := range d.ExitRates() {
		t.law.Generator = append(t.law.Generator, slices.Clone(d.Generator[i]))
		chances := append(times(d.Generator[i], t.step), exit*t.step)
		chances[i]++
		for j, chance := range chances {
			if chance > 0 {
				t.moves = append(t.moves, move{i, j, chance})
			}
		}
	}
	power := mat.NewDense(n+1, n+1, nil)
	for i := range n + 1 {
		power.Set(i, i, 1)
		power.SetRow(i, t.uniformise(power.RawRowView(i), 1))
	}
	for span := t.step; span <= math.MaxFloat64; span *= 2 {
		conserveMass(power)
		t.powers = append(t.powers, power)
		if mat.Max(power.Slice(0, n, 0, n)) == 0 {
			break
		}
		squared := new(mat.Dense)
		squared.Mul(power, power)
		power = squared
	}
	return t
}

// conserveMass makes each row add up to 1. Squaring doubles any error in a row's sum, which would
// soon swamp the rate of a slow phase.
func conserveMass(m *mat.Dense) {
	n, _ := m.Dims()
	for i := range n {
		chances := m.RawRowView(i)
		floats.Scale(1/floats.Sum(chances), chances)
	}
}

// uniformise advances the probabilities by at most one step: a Poisson number of moves.
func (t *transient) uniformise(from []float64, steps float64) []float64 {
	// Moves go on this long after the last state is first reached.
	const extraMoves = 20
	term, next := times(from, math.Exp(-steps)), make([]float64, len(from))
	sum := slices.Clone(term)
	lastNews := 0
	for k := 1; k <= lastNews+extraMoves; k++ {
		clear(next)
		for _, m := range t.moves {
			next[m.to] += term[m.from] * m.chance
		}
		for i, p := range next {
			term[i] = p * steps / float64(k)
			if sum[i] == 0 && term[i] > 0 {
				lastNews = k
			}
			sum[i] += term[i]
		}
	}
	return sum
}

func (t *transient) at(x float64) []float64 {
	state := append(slices.Clone(t.law.Start), 0)
	steps := max(x, 0) / t.step
	if steps >= math.Ldexp(1, len(t.powers)) {
		clear(state)
		state[len(state)-1] = 1
		return state
	}
	next := make([]float64, len(state))
	for k, power := range slices.Backward(t.powers) {
		if span := math.Ldexp(1, k); steps >= span {
			steps -= span
			clear(next)
			for i, p := range state {
				floats.AddScaled(next, p, power.RawRowView(i))
			}
			state, next = next, state
		}
	}
	return t.uniformise(state, steps)
}
