package vector

import (
	"math"
	"sync"
)

// logTable gives -log u = log c + r Q(r). The assembly reads the fields.
type logTable struct {
	// log c is fine, which goes by the mantissa, less log 2 times the exponent. Steps has it for each cell.
	fine   [16]float64
	steps  [lastCell - firstCell + 1]float64
	series [cellTerms]float64
}

var logs = sync.OnceValue(func() *logTable {
	t := &logTable{series: interpolate(func(r float64) float64 { return -ScalarLog1p(r) / r })}
	for i := range t.fine {
		t.fine[i] = ScalarLog(reciprocals[i]) - math.Ln2
	}
	for cell := firstCell; cell <= lastCell; cell++ {
		t.steps[cell-firstCell] = math.FMA(float64(cell>>4-exponentBias), -math.Ln2, t.fine[cell%16])
	}
	return t
})

// Exponential is Uniform followed by -mean*log(u). The relative error is below 1e-13.
func (s *Strands) Exponential(dst []float64, mean float64) {
	if len(dst) >= Width {
		exponential(active, s, dst[:wholeRows(dst)], logs(), mean)
	}
}

func exponentialGo(s *Strands, xs []float64, t *logTable, mean float64) {
	uniformGo(s, xs)
	c := &t.series
	for i, u := range xs {
		cell, r := reduce(u)
		q := math.FMA(math.FMA(math.FMA(math.FMA(math.FMA(math.FMA(c[6], r, c[5]), r, c[4]), r, c[3]), r, c[2]), r, c[1]), r, c[0])
		xs[i] = math.FMA(q, r, t.steps[cell-firstCell]) * mean
	}
}
