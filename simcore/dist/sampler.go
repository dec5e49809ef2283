package dist

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore/stream"
)

const (
	width = stream.Width
	// scratchSize keeps a sampler's working set within the first-level cache.
	scratchSize = 32 * width
)

// row is one variate from each strand of a stream.
type row = [width]float64

type samplerFunc func(s *stream.Stream, dst []float64)

func (f samplerFunc) Fill(s *stream.Stream, dst []float64) { f(s, dst) }

// paired returns a sampler that gives each variate two uniforms, in first and second, and has combine
// leave the variates in first. The rows of the two alternate in the stream, so block lengths do not matter.
func paired(combine func(first, second []float64)) Sampler {
	draws, second := make([]float64, scratchSize), make([]float64, scratchSize/2)
	return samplerFunc(func(s *stream.Stream, dst []float64) {
		for len(dst) > 0 {
			n := min(len(dst), len(second))
			s.Uniform(draws[:2*n])
			for i := 0; i < n; i += width {
				copy(dst[i:i+width], draws[2*i:])
				copy(second[i:i+width], draws[2*i+width:])
			}
			combine(dst[:n], second[:n])
			dst = dst[n:]
		}
	})
}

// aliasTable draws an index in constant time, by Walker's alias method as built in Vose, "A linear
// algorithm for generating random numbers with a given distribution".
type aliasTable []aliasCell

type aliasCell struct {
	// keep is the point of the cell, which runs from its index to the next, below which outcomes[0] is drawn.
	keep     float64
	outcomes [2]int32
}

func newAliasTable(weights []float64) aliasTable {
	table := make(aliasTable, len(weights))
	cellWeight := floats.SumCompensated(weights) / float64(len(weights))
	heaviest := int32(floats.MaxIdx(weights))
	var small, large []int32
	for i, weight := range weights {
		table[i] = aliasCell{keep: weight / cellWeight, outcomes: [2]int32{int32(i), heaviest}}
		if table[i].keep < 1 {
			small = append(small, int32(i))
		} else {
			large = append(large, int32(i))
		}
	}
	for len(small) > 0 && len(large) > 0 {
		taker, giver := small[len(small)-1], large[len(large)-1]
		small = small[:len(small)-1]
		table[taker].outcomes[1] = giver
		table[giver].keep -= 1 - table[taker].keep
		if table[giver].keep < 1 {
			small, large = append(small, giver), large[:len(large)-1]
		}
	}
	// Until here keep was a share of the cell. With the index added, a draw need not take a fraction.
	for i := range table {
		table[i].keep += float64(i)
	}
	return table
}

// relabelled makes the table draw labels[i] in place of i.
func (t aliasTable) relabelled(labels []int32) aliasTable {
	for i, cell := range t {
		t[i].outcomes = [2]int32{labels[cell.outcomes[0]], labels[cell.outcomes[1]]}
	}
	return t
}

// pick maps a uniform variate to an index, without a branch to mispredict.
func (t aliasTable) pick(u float64) int32 {
	x := float64(u * float64(len(t)))
	cell := &t[int(x)]
	return cell.outcomes[1-math.Float64bits(x-cell.keep)>>63]
}
