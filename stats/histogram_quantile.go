package stats

import "math"

// Above estimates how many values exceed x, taking those in x's own bin as evenly spread.
func (h *Histogram) Above(x float64) float64 {
	above := 0.0
	for i, count := range h.Counts {
		start, end := binStart(h.First+i), binStart(h.First+i+1)
		above += float64(count) * min(max((end-x)/(end-start), 0), 1)
	}
	return above
}

// Quantile estimates the value that a share p of the values do not exceed, taking those in its bin as evenly spread.
// A share outside [0, 1] gives the nearer end of the values, and an empty histogram 0.
func (h *Histogram) Quantile(p float64) float64 {
	left := min(max(p, math.SmallestNonzeroFloat64), 1)*float64(h.Count()) - float64(h.Zeros)
	if left <= 0 {
		return 0
	}
	end := 0.0
	for i, count := range h.Counts {
		start := binStart(h.First + i)
		end = binStart(h.First + i + 1)
		if left <= float64(count) {
			return start + (end-start)*left/float64(count)
		}
		left -= float64(count)
	}
	return end
}

// Resolution says where a Quantile of x may truly lie, given that the bins hide how values are spread within them.
// Under a smooth density that is a sliver of the bin: linear interpolation errs by at most width/8 times the
// relative change of density across it. Beside an atom or a jump, where the neighbouring bins differ, it is the whole bin.
func (h *Histogram) Resolution(x float64) Interval {
	if x <= 0 {
		return Interval{}
	}
	bin := binOf(math.Nextafter(x, 0))
	start, end := binStart(bin), binStart(bin+1)
	switch {
	case start <= smallestBinned:
		return Interval{0, end}
	case start >= largestBinned:
		return Interval{start, math.Inf(1)}
	}
	before, here, after := h.logDensity(bin-1), h.logDensity(bin), h.logDensity(bin+1)
	slope, bend := math.Abs(after-before)/2, math.Abs(after-2*here+before)
	slack := (end - start) * (slope/8 + bend)
	if !(slack < end-start) {
		return Interval{start, end}
	}
	return Interval{max(x-slack, start), min(x+slack, end)}
}

func (h *Histogram) logDensity(bin int) float64 {
	if bin < h.First || bin >= h.First+len(h.Counts) {
		return math.Inf(-1)
	}
	return math.Log(float64(h.Counts[bin-h.First]) / (binStart(bin+1) - binStart(bin)))
}

func binStart(bin int) float64 { return math.Float64frombits(uint64(bin) << binShift) }
