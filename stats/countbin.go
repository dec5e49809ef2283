package stats

import "math/bits"

const (
	exactCountBits = 10
	exactCounts    = 1 << exactCountBits
	countSubBits   = 6
)

// CountBin numbers the bin of a count n >= 0. Counts below 1024 have a bin each, numbered n; beyond,
// each doubling has 64 bins, so a table of them stays small whatever is counted.
func CountBin(n int) int {
	if n < exactCounts {
		return n
	}
	exponent := bits.Len(uint(n)) - 1
	sub := n>>(exponent-countSubBits) - 1<<countSubBits
	return exactCounts + (exponent-exactCountBits)<<countSubBits + sub
}

// CountBinStart is the smallest count in a bin.
func CountBinStart(bin int) int {
	if bin < exactCounts {
		return bin
	}
	doublings, sub := (bin-exactCounts)>>countSubBits, (bin-exactCounts)%(1<<countSubBits)
	return (1<<countSubBits + sub) << (exactCountBits + doublings - countSubBits)
}
