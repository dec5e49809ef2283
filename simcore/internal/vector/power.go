package vector

import "math"

// MaxPower is the largest power that a Power raises to.
const MaxPower = 1.25

// Power maps a uniform u to offset + scale*(u^-p - 1) for a fixed p, as c^p (1 + r Q(r)). The relative error is below 1e-12.
// The assembly reads the fields.
type Power struct {
	// The factors of scale*c^p go by four, four and three bits of the cell, and steps has their product for each cell.
	fine, middle [16]float64
	coarse       [8]float64
	steps        [lastCell - firstCell + 1]float64
	series       [cellTerms]float64
	// shift is offset - scale.
	shift float64
}

// NewPower takes a p above 0 and at most MaxPower. The scale times 2^(66p) must be finite.
func NewPower(p, scale, offset float64) *Power {
	w := &Power{shift: offset - scale, series: interpolate(func(r float64) float64 { return ScalarExpm1(-p*ScalarLog1p(r)) / r })}
	doubled := func(times int) float64 { return ScalarExp(float64(float64(times)*p) * math.Ln2) }
	for i := range 16 {
		w.fine[i], w.middle[i] = ScalarExp(p*ScalarLog(reciprocals[i])), doubled(lastCell>>4%16-i)
	}
	for i := range w.coarse {
		w.coarse[i] = scale * doubled(16*(lastCell>>8%8-i))
	}
	for cell := firstCell; cell <= lastCell; cell++ {
		w.steps[cell-firstCell] = w.fine[cell%16] * w.middle[cell>>4%16] * w.coarse[cell>>8%8]
	}
	return w
}

// Power is Uniform followed by w's map.
func (s *Strands) Power(dst []float64, w *Power) {
	if len(dst) >= Width {
		power(active, s, dst[:wholeRows(dst)], w)
	}
}

func powerGo(s *Strands, xs []float64, w *Power) {
	uniformGo(s, xs)
	c := &w.series
	for i, u := range xs {
		cell, r := reduce(u)
		q := math.FMA(math.FMA(math.FMA(math.FMA(math.FMA(math.FMA(c[6], r, c[5]), r, c[4]), r, c[3]), r, c[2]), r, c[1]), r, c[0])
		step := w.steps[cell-firstCell]
		xs[i] = math.FMA(q, step*r, step+w.shift)
	}
}
