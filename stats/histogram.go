package stats

import "math"

// binShift leaves a double's exponent and top five mantissa bits: 32 bins to each doubling, found without a logarithm.
const binShift = 47

// Values outside this range count in the end bins, which keeps a histogram below 8,300 bins.
const (
	smallestBinned = 0x1p-128
	largestBinned  = 0x1p128
)

// Histogram counts values that are not negative in bins at most 3.2% wide. The zero value is empty.
type Histogram struct {
	// Zeros counts the values that were zero.
	Zeros uint64
	// Counts[i] is the count of bin First+i. A bin's number is the top 17 bits of the doubles in it.
	First  int
	Counts []uint64
}

// Add records one value. It allocates only when the range of values grows.
func (h *Histogram) Add(x float64) {
	if x <= 0 {
		h.Zeros++
		return
	}
	bin := binOf(x)
	if uint(bin-h.First) >= uint(len(h.Counts)) {
		bin = binOf(min(max(x, smallestBinned), largestBinned))
		h.cover(bin, bin+1)
	}
	h.Counts[bin-h.First]++
}

// Merge adds other's values to h.
func (h *Histogram) Merge(other *Histogram) {
	h.Zeros += other.Zeros
	if len(other.Counts) == 0 {
		return
	}
	h.cover(other.First, other.First+len(other.Counts))
	for i, count := range other.Counts {
		h.Counts[other.First-h.First+i] += count
	}
}

// Valid reports whether the bins lie in the range that Add uses, as a histogram from elsewhere must before a Merge.
func (h *Histogram) Valid() bool {
	return len(h.Counts) == 0 || h.First >= binOf(smallestBinned) && h.First+len(h.Counts) <= binOf(largestBinned)+1
}

// Count is the number of values recorded.
func (h *Histogram) Count() uint64 {
	total := h.Zeros
	for _, count := range h.Counts {
		total += count
	}
	return total
}

// cover widens Counts to hold the bins from first up to end.
func (h *Histogram) cover(first, end int) {
	if len(h.Counts) == 0 {
		h.First = first
	}
	first, end = min(first, h.First), max(end, h.First+len(h.Counts))
	if end-first > len(h.Counts) {
		counts := make([]uint64, end-first)
		copy(counts[h.First-first:], h.Counts)
		h.First, h.Counts = first, counts
	}
}

func binOf(x float64) int { return int(math.Float64bits(x) >> binShift) }
