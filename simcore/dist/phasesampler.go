package dist

import (
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/stream"
)

// phaseSampler follows a row of chains together, a phase at a time, dropping those that have ended. Its inner
// loops have no branch that depends on a draw.
type phaseSampler struct {
	start aliasTable
	// phases ends with one of mean 0 that stands for having ended.
	phases []phase
	// branches tells whether any phase has a choice of what follows.
	branches bool
	// draws holds a row of uniforms that choose phases, then two rows of exponentials for the stays in them.
	draws [3 * width]float64
	open  [width]openChain
}

type phase struct {
	mean float64
	// goesOn is 1 if another phase can follow and 0 if not.
	goesOn uint
	next   aliasTable
}

type openChain struct{ lane, phase int32 }

func newPhaseSampler(d PhaseType) *phaseSampler {
	n := len(d.Start)
	p := &phaseSampler{start: newAliasTable(d.Start), phases: make([]phase, n+1)}
	for i, exit := range d.ExitRates() {
		var targets []int32
		var rates []float64
		for j, rate := range append(d.Generator[i][:n:n], exit) {
			if rate > 0 {
				targets, rates = append(targets, int32(j)), append(rates, rate)
			}
		}
		p.phases[i] = phase{mean: -1 / d.Generator[i][i], next: newAliasTable(rates).relabelled(targets)}
		if int(targets[0]) < n {
			p.phases[i].goesOn = 1
		}
		p.branches = p.branches || len(targets) > 1
	}
	return p
}

func (p *phaseSampler) Fill(s *stream.Stream, dst []float64) {
	for ; len(dst) > 0; dst = dst[width:] {
		s.Uniform(p.draws[:])
		vector.ScaledLog(p.draws[width:], -1)
		p.finish(s, (*row)(dst), p.begin((*row)(dst)))
	}
}

// begin sets each lane to the stay in its first phase, and returns the number of chains that may go on.
func (p *phaseSampler) begin(out *row) (opened uint) {
	start, phases := p.start, p.phases
	for lane := range out {
		first := start.pick(p.draws[lane])
		out[lane] = p.draws[width+lane] * phases[first].mean
		p.open[opened%width] = openChain{lane: int32(lane), phase: first}
		opened += phases[first].goesOn
	}
	return opened
}

// finish adds the later stays of the open chains.
func (p *phaseSampler) finish(s *stream.Stream, out *row, opened uint) {
	choices, stays := p.draws[:width], p.draws[2*width:]
	for used := uint(0); opened > 0; {
		if used+opened > width {
			s.Exponential(stays, 1)
			used = 0
		}
		// Without branches any uniform leads to the same phase, so the old ones serve.
		if used == 0 && p.branches {
			s.Uniform(choices)
		}
		chains := p.open[:opened]
		opened = 0
		for _, chain := range chains {
			chain.phase = p.phases[chain.phase].next.pick(choices[used%width])
			entered := &p.phases[chain.phase]
			out[chain.lane] += float64(stays[used%width] * entered.mean)
			p.open[opened%width] = chain
			opened += entered.goesOn
			used++
		}
	}
}
