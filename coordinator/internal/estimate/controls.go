package estimate

import (
	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

const (
	// ControllableTail is the least tail index at which fitted coefficients are safe.
	ControllableTail = metric.SlowTailIndex
	// leastGain is that below which the plain estimate stands.
	leastGain = 2
	// Under fewestToControl episodes, a regression would mostly fit their noise.
	fewestToControl = 10
	// Controls with a Surprise above mostSurprise have no mean of zero in this run: some value that their means allow for has not turned up.
	mostSurprise = 6
)

// UseControls lets readings take the blocks' control variates into account.
func (e *Evidence) UseControls() { e.controls = controlsOf(e.Blocks) }

// controlsOf returns nil if the blocks have none that can be used.
func controlsOf(blocks []tally.Tally) *stats.Controls {
	controls := make([][]float64, len(blocks))
	for i := range controls {
		controls[i] = blocks[i].Controls
	}
	if c := stats.NewControls(new(metric.Part).Column(blocks, metric.Arrivals), controls); c != nil && c.Surprise < mostSurprise && len(blocks) == BlockCount {
		return c
	}
	return nil
}

// readControlled is ReadSample for a sample of the plain runs' blocks, with the controls where they help.
func (e *Evidence) readControlled(m *metric.Metric, sample stats.Sample) Reading {
	return e.readSharpened(m, sample, e.controls, e.LeastError)
}

func (e *Evidence) readSharpened(m *metric.Metric, sample stats.Sample, controls *stats.Controls, leastError func(Reading) float64) Reading {
	plain := e.ReadSample(m, sample)
	if controls == nil || plain.StandardError == 0 || m.TailIndex < ControllableTail {
		return plain
	}
	r := e.ReadSample(m, controls.Apply(sample))
	if r.Metric = m; !(r.StandardError > 0 && r.Estimate > 0) {
		return plain
	}
	if r.Episodes = plain.Episodes; r.Dominated {
		// The block that the fit suits worst stands for others that the run lacks.
		r.widen(2 * r.StandardError)
		r.Dominated, r.Misfit = false, true
	}
	if leastError != nil && plain.Episodes >= fewestToControl {
		r.widen(leastError(r))
	}
	narrowing := plain.StandardError / r.StandardError
	if r.Gain = narrowing * narrowing; !(r.Gain >= leastGain) {
		return plain
	}
	if plain.Episodes < fewestToControl {
		plain.Gain = r.Gain
		return plain
	}
	r.Plain = &plain
	return r
}

// widen stretches the intervals to those of a larger standard error.
func (r *Reading) widen(standardError float64) {
	factor, narrow, centre := standardError/r.StandardError, r.Interval, r.Estimate
	if !(factor > 1) {
		return
	}
	r.StandardError, r.HalfWidth = standardError, factor*r.HalfWidth
	r.Interval = func(method Method, level float64) stats.Interval {
		i := narrow(method, level)
		return stats.Interval{Lower: centre + factor*(i.Lower-centre), Upper: centre + factor*(i.Upper-centre)}
	}
}
