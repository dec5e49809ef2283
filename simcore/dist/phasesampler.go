package dist

import (
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/stream"
)

// phaseSampler draws the first phase and stay of a whole row at once, then follows the few chains that go on.
type phaseSampler struct {
	start  aliasTable
	phases []phase
	// first holds a row of uniforms for the first phases, then a row of exponentials for the stays in them.
	first          [2 * width]float64
	stays, choices pool
}

type phase struct {
	mean float64
	// goesOn is 1 if another phase can follow and 0 if not.
	goesOn int
	// next lists what can follow, and branch chooses among them if there are several.
	next   []int32
	branch aliasTable
}

const ended = -1

func newPhaseSampler(d PhaseType) *phaseSampler {
	p := &phaseSampler{start: newAliasTable(d.Start), stays: pool{exponential: true}}
	for i, exit := range d.ExitRates() {
		current := phase{mean: -1 / d.Generator[i][i]}
		var rates []float64
		for j, rate := range d.Generator[i] {
			if rate > 0 {
				current.next, rates, current.goesOn = append(current.next, int32(j)), append(rates, rate), 1
			}
		}
		if exit > 0 {
			current.next, rates = append(current.next, ended), append(rates, exit)
		}
		if len(rates) > 1 {
			current.branch = newAliasTable(rates)
		}
		p.phases = append(p.phases, current)
	}
	return p
}

func (p *phaseSampler) Fill(s *stream.Stream, dst []float64) {
	for rest := dst; len(rest) > 0; rest = rest[width:] {
		p.fillRow(s, (*row)(rest))
	}
}

func (p *phaseSampler) fillRow(s *stream.Stream, out *row) {
	s.Uniform(p.first[:])
	vector.ScaledLog(p.first[width:], -1)
	var open [width]struct{ lane, phase int32 }
	opened := 0
	start, phases := p.start, p.phases
	for lane := range out {
		first := start.pick(p.first[lane])
		out[lane] = p.first[width+lane] * phases[first].mean
		open[opened%width].lane, open[opened%width].phase = int32(lane), first
		opened += phases[first].goesOn
	}
	p.stays.left, p.choices.left = 0, 0
	for _, chain := range open[:opened] {
		out[chain.lane] += p.remainder(s, &phases[chain.phase])
	}
}

// remainder returns the time from leaving a phase until the end.
func (p *phaseSampler) remainder(s *stream.Stream, current *phase) float64 {
	total := 0.0
	for {
		next := current.next[0]
		if current.branch != nil {
			next = current.next[current.branch.pick(p.choices.take(s))]
		}
		if next == ended {
			return total
		}
		current = &p.phases[next]
		total += float64(p.stays.take(s) * current.mean)
	}
}

// pool hands out a row of uniform or exponential variates one at a time.
type pool struct {
	values      row
	left        int
	exponential bool
}

func (p *pool) take(s *stream.Stream) float64 {
	if p.left == 0 {
		p.refill(s)
	}
	p.left--
	return p.values[p.left]
}

func (p *pool) refill(s *stream.Stream) {
	s.Uniform(p.values[:])
	if p.exponential {
		vector.ScaledLog(p.values[:], -1)
	}
	p.left = width
}
