package rare

import (
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/stream"
)

// envelopeCells cut the tail up to the cap so finely that most draws from them are kept.
const envelopeCells = 256

// cappedTilter tilts a heavy-tailed law by exp(theta * min(x, cap)), which exists for every theta.
func cappedTilter(law dist.Distribution, limit float64) tilter {
	return func(theta float64) (Tilt, bool) {
		// Beyond this the weights overflow, and the cells are too coarse.
		if theta*limit > 600 {
			return Tilt{}, false
		}
		excess, _ := dist.Expect(law, func(x float64) float64 { return math.Expm1(theta * min(x, limit)) }, limit/4, limit/2, 0.9*limit, limit)
		return Tilt{Theta: theta, LogMean: math.Log1p(excess), Cap: limit}, true
	}
}

// envelope draws from a capped tilt by rejection. Its pieces are the body of the law, up to the depth shallowest, and
// cells of the tail. Each has its mass under the law times its largest weight.
type envelope struct {
	Tilt
	tail tail
	// times and depths are the edges of the cells; the last runs to the law's end.
	times, depths []float64
	// sums are the running sums of the masses, the body's first.
	sums []float64
}

func newEnvelope(tilt Tilt, t tail) *envelope {
	e := &envelope{Tilt: tilt, tail: t}
	start := t.time(min(shallowest, t.deepest/2))
	step := max(min(tilt.Cap, t.time(t.deepest))-start, 0) / envelopeCells
	for i := range envelopeCells + 1 {
		x := start + float64(float64(i)*step)
		e.times, e.depths = append(e.times, x), append(e.depths, min(t.depth(x), t.deepest))
	}
	e.times, e.depths = append(e.times, math.Inf(1)), append(e.depths, t.deepest)
	e.sums = []float64{vector.ScalarExp(e.exponent(start))}
	for i, depth := range e.depths[:len(e.depths)-1] {
		mass := t.density(depth) * vector.ScalarExp(e.exponent(e.times[i+1])-depth) * -vector.ScalarExpm1(depth-e.depths[i+1])
		e.sums = append(e.sums, e.sums[i]+float64(mass))
	}
	return e
}

func (e *envelope) draws(sampler dist.Sampler, source, choices *stream.Stream) *draws {
	body, uniforms := drawsOf(sampler, source), drawsOf(dist.Uniform{Max: 1}.Sampler(), choices)
	var allowances [blockLength]float64
	return &draws{fill: func(block []float64) []float64 {
		choices.Exponential(allowances[:], 1)
		kept := block[:0]
		for _, allowance := range allowances {
			if x, cost := e.propose(body, uniforms); allowance > cost {
				kept = append(kept, x)
			}
		}
		return kept
	}}
}

// propose returns a draw from the envelope, and minus the logarithm of the chance that it is kept.
func (e *envelope) propose(body, uniforms *draws) (x, cost float64) {
	pick := float64(uniforms.next() * e.sums[len(e.sums)-1])
	if pick <= e.sums[0] {
		if x = body.next(); x > e.times[0] {
			return x, math.Inf(1)
		}
		return x, e.exponent(e.times[0]) - e.exponent(x)
	}
	end, _ := slices.BinarySearch(e.sums, pick)
	top, width := e.depths[end-1], -vector.ScalarExpm1(e.depths[end-1]-e.depths[end])
	depth := top - vector.ScalarLog(1-width+float64(width*uniforms.next()))
	x = e.tail.time(depth)
	return x, e.exponent(e.times[end]) - e.exponent(x) + vector.ScalarLog(e.tail.density(top)/e.tail.density(depth))
}
