package rare

import (
	"math"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/vector"
)

// tail maps the long times of a heavy-tailed law to their depth, which is about -ln P(X > x).
type tail struct {
	depth func(x float64) float64
	time  func(depth float64) float64
	// density is that of the depth, times e^depth.
	density func(depth float64) float64
	// deepest is where the law ends.
	deepest float64
}

// HeavyTailed reports whether a law is one whose long values LongServices and Holdups weigh.
func HeavyTailed(law dist.Distribution) bool {
	t, heavy := tailOf(law)
	return heavy && t.deepest > 2*shallowest
}

// tailOf reports false for a law that is not heavy-tailed.
func tailOf(law dist.Distribution) (tail, bool) {
	switch d := law.(type) {
	case dist.Lomax:
		return powerTail(d.Shape, d.Scale, 0), true
	case dist.Pareto:
		return powerTail(d.Shape, d.Scale, d.Scale), true
	case dist.GeneralizedPareto:
		return powerTail(d.Shape, d.Scale, d.Location), true
	case dist.BoundedPareto:
		t := powerTail(d.Shape, d.Min, d.Min)
		t.deepest = t.depth(d.Max)
		mass := -vector.ScalarExpm1(-t.deepest)
		t.density = func(float64) float64 { return 1 / mass }
		return t, true
	case dist.Weibull:
		return tail{
			depth:   func(x float64) float64 { return vector.ScalarExp(d.Shape * vector.ScalarLog(x/d.Scale)) },
			time:    func(depth float64) float64 { return d.Scale * vector.ScalarExp(vector.ScalarLog(depth)/d.Shape) },
			density: exponentialDepth, deepest: math.Inf(1),
		}, d.Shape < 1
	case dist.Lognormal:
		// The depth is z^2/2 for the normal variate z above zero.
		return tail{
			depth: func(x float64) float64 {
				z := max(vector.ScalarLog(x)-d.Mu, 0) / d.Sigma
				return z * z / 2
			},
			time:    func(depth float64) float64 { return vector.ScalarExp(d.Mu + float64(d.Sigma*math.Sqrt(2*depth))) },
			density: func(depth float64) float64 { return 1 / math.Sqrt(4*math.Pi*depth) }, deepest: math.Inf(1),
		}, true
	}
	return tail{}, false
}

// powerTail has the survival function (1 + (x - offset)/scale)^-shape.
func powerTail(shape, scale, offset float64) tail {
	return tail{
		depth:   func(x float64) float64 { return shape * vector.ScalarLog1p(max(x-offset, 0)/scale) },
		time:    func(depth float64) float64 { return offset + float64(scale*vector.ScalarExpm1(depth/shape)) },
		density: exponentialDepth, deepest: math.Inf(1),
	}
}

func exponentialDepth(float64) float64 { return 1 }
