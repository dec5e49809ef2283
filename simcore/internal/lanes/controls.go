package lanes

import (
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore/internal/control"
	"github.com/tailsim/tailsim/simcore/internal/vector"
)

// noiseSums holds the controls of one noise. With d a variate less its mean and v the wait known before it was drawn, they
// are the sums of d, v d, v^2 d, and of d^2 less its mean and v times that. The assembly reads the fields.
type noiseSums struct {
	sums                                       [5]row
	limit, scale, negatedMean, negatedVariance float64
	ofServices                                 bool
}

// controls keeps sums of mean zero: those of each noise, and the changes of v, v^2 and v^3 over the run.
type controls struct {
	noises []*noiseSums
	scale  float64
	first  row
}

// MeasureControls makes Totals.Observed hold them. Times are multiplied by the scale, as they have been in the noises' moments.
func (g *Group) MeasureControls(scale float64, gaps, services []control.Noise) {
	c := &controls{scale: scale}
	for i, n := range slices.Concat(gaps, services) {
		c.noises = append(c.noises, &noiseSums{limit: n.Limit, scale: scale, negatedMean: -n.Mean, negatedVariance: -n.Variance, ofServices: i >= len(gaps)})
	}
	g.observers = append(g.observers, c)
}

func (c *controls) begin(found *row) { c.first = *found }

func (c *controls) observe(set vector.InstructionSet, b block) {
	for _, n := range c.noises {
		if n.ofServices {
			addNoise(set, n, b.found, b.services)
		} else {
			addNoise(set, n, b.before, b.gaps)
		}
	}
}

func addNoiseGo(n *noiseSums, found, variates []float64) {
	for i, x := range variates {
		if x < 0 {
			continue
		}
		lane, v, d := i%Width, float64(positive(found[i])*n.scale), math.FMA(lesser(math.Abs(x), n.limit), n.scale, n.negatedMean)
		vd, square := float64(v*d), float64(d*d)+n.negatedVariance
		n.sums[0][lane] += d
		n.sums[1][lane] += vd
		n.sums[2][lane] += float64(v * vd)
		n.sums[3][lane] += square
		n.sums[4][lane] += float64(v * square)
	}
}

func (c *controls) end(found *row, totals *[Width]Totals) {
	for lane := range totals {
		from, to := float64(positive(c.first[lane])*c.scale), float64(positive(found[lane])*c.scale)
		sums := []float64{to - from, float64(to*to) - float64(from*from), float64(to*to*to) - float64(from*from*from)}
		for _, n := range c.noises {
			for i := range n.sums {
				sums, n.sums[i][lane] = append(sums, n.sums[i][lane]), 0
			}
		}
		totals[lane].Observed.Controls = sums
	}
}
