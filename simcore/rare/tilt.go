package rare

import (
	"errors"
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/stream"
)

// Tilt is a law whose density is that of another times exp(Theta*x - LogMean).
type Tilt struct {
	// LogMean is ln E exp(Theta*X) under the original law.
	Theta, LogMean float64
	// Proposal is the law that is drawn from, or nil for the original. A discrete or empirical original is reweighed.
	Proposal dist.Distribution
	// Thinned says that the proposal is not yet the tilted law, so that a draw is kept with probability
	// exp(Theta*x - Peak), times the original's density over the proposal's if both are Weibull.
	Thinned bool
	Peak    float64
	// Cap, if not zero, puts min(x, Cap) in the place of x, so that a heavy tail can be tilted upward.
	Cap float64
}

func (t Tilt) check(original dist.Distribution) error {
	if _, heavy := tailOf(original); t.Cap != 0 && !heavy {
		return errors.New("a law with no heavy tail has a cap")
	}
	if sum := t.Theta + t.LogMean + t.Peak + t.Cap; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return errors.New("a tilt is not finite")
	}
	if t.Proposal != nil {
		if !dist.Known(t.Proposal) {
			return errors.New("a proposal is not a law of package dist")
		}
		return t.Proposal.Validate()
	}
	return nil
}

// logRatio is that of the original density to the tilted one.
func (t *Tilt) logRatio(x float64) float64 { return t.LogMean - t.exponent(x) }

func (t *Tilt) exponent(x float64) float64 {
	if t.Cap != 0 && x > t.Cap {
		x = t.Cap
	}
	return float64(t.Theta * x)
}

// prepare returns a function that draws from the tilt of a law, given a stream for the law and one for thinning.
func (t Tilt) prepare(original dist.Distribution) func(source, choices *stream.Stream) *draws {
	proposal := t.Proposal
	if proposal == nil {
		proposal = t.reweighed(original)
	}
	sampler := proposal.Sampler()
	if heavy, _ := tailOf(original); t.Cap != 0 {
		e := newEnvelope(t, heavy)
		return func(source, choices *stream.Stream) *draws { return e.draws(sampler, source, choices) }
	}
	if !t.Thinned {
		return func(source, _ *stream.Stream) *draws { return drawsOf(sampler, source) }
	}
	var allowance, damping [blockLength]float64
	return func(source, choices *stream.Stream) *draws {
		return &draws{fill: func(block []float64) []float64 {
			sampler.Fill(source, block)
			choices.Exponential(allowance[:], 1)
			weibullDamping(damping[:], block, original, t.Proposal)
			kept := 0
			for i, x := range block {
				block[kept] = x
				if allowance[i] > t.Peak-float64(t.Theta*x)+damping[i] {
					kept++
				}
			}
			return block[:kept]
		}}
	}
}

// reweighed tilts a law of atoms by its masses, and returns any other as it is.
func (t Tilt) reweighed(original dist.Distribution) dist.Distribution {
	var values, masses []float64
	switch law := original.(type) {
	case dist.Discrete:
		values, masses = law.Values, law.Probabilities
	case dist.Trace:
		values, masses = dist.Atoms(law)
	case dist.Empirical:
		values, masses = law.Samples, slices.Repeat([]float64{1 / float64(len(law.Samples))}, len(law.Samples))
	default:
		return original
	}
	weights := slices.Clone(values)
	vector.Affine(weights, t.Theta, -t.LogMean)
	vector.Exp(weights)
	vector.Mul(weights, masses)
	return dist.Discrete{Values: values, Probabilities: weights}
}

// weibullDamping sets each dst to (x/s)^k - (x/s')^k, for a Weibull law of scale s drawn by way of one of scale s'.
func weibullDamping(dst, xs []float64, original, proposal dist.Distribution) {
	narrow, ok := original.(dist.Weibull)
	wide, widened := proposal.(dist.Weibull)
	if !ok || !widened {
		return
	}
	copy(dst, xs)
	vector.Affine(dst, 1/narrow.Scale, 0)
	vector.Log(dst)
	vector.Affine(dst, narrow.Shape, 0)
	vector.Exp(dst)
	vector.Affine(dst, -vector.ScalarExpm1(narrow.Shape*vector.ScalarLog(narrow.Scale/wide.Scale)), 0)
}
