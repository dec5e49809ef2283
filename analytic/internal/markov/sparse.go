package markov

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// rows is a sparse matrix. Row i has the entries from first[i] up to first[i+1].
type rows struct {
	first, other []int32
	rate         []float64
}

func (r rows) len() int { return len(r.first) - 1 }

func (r rows) row(i int) (other []int32, rate []float64) {
	from, to := r.first[i], r.first[i+1]
	return r.other[from:to], r.rate[from:to]
}

func (r rows) transposed() rows {
	t := rows{make([]int32, len(r.first)), make([]int32, len(r.other)), make([]float64, len(r.rate))}
	for _, j := range r.other {
		t.first[j+1]++
	}
	for j := range r.len() {
		t.first[j+1] += t.first[j]
	}
	next := slices.Clone(t.first)
	for i := range r.len() {
		others, rates := r.row(i)
		for k, j := range others {
			t.other[next[j]], t.rate[next[j]] = int32(i), rates[k]
			next[j]++
		}
	}
	return t
}

// sparse is an irreducible chain in continuous time. Its rows hold the moves into each state.
type sparse struct {
	rows
	leaving []float64
}

func newSparse(into rows) sparse {
	s := sparse{into, make([]float64, into.len())}
	s.sumLeaving()
	return s
}

func (s sparse) sumLeaving() {
	clear(s.leaving)
	for k, from := range s.other {
		s.leaving[from] += s.rate[k]
	}
}

func (s sparse) returnsToFirst() bool {
	seen := make([]bool, s.len())
	seen[0] = true
	found := []int32{0}
	for i := 0; i < len(found); i++ {
		sources, _ := s.row(int(found[i]))
		for _, from := range sources {
			if !seen[from] {
				seen[from], found = true, append(found, from)
			}
		}
	}
	return len(found) == s.len()
}

// Accuracy bounds the error of each probability by the sum of its two parts.
type Accuracy struct{ Relative, Absolute float64 }

// Stationary returns the long-run share of time in each state: by elimination where the moves keep
// to a narrow band, and otherwise by iteration. Neither subtracts.
func (s *Space) Stationary(ctx context.Context) ([]float64, Accuracy, error) {
	const mostOperations, mostNumbers = 1e9, 3e7
	n, width := float64(s.len()), float64(s.bandwidth())
	if n*width*width > mostOperations || 2*n*width > mostNumbers {
		return s.iterate(ctx)
	}
	p, err := s.eliminate(ctx)
	// O'Cinneide's bound grows as n cubed, but roundings in practice add up only along a path through the states.
	return p, Accuracy{Relative: 0x1p-52 * (64 + 8*n), Absolute: 1e-305}, err
}

func (s sparse) bandwidth() (width int) {
	for i := range s.len() {
		sources, _ := s.row(i)
		for _, from := range sources {
			width = max(width, i-int(from), int(from)-i)
		}
	}
	return width
}

// eliminate is the elimination of Grassmann, Taksar and Heyman within the band of the matrix.
func (s sparse) eliminate(ctx context.Context) ([]float64, error) {
	n, width := s.len(), s.bandwidth()
	band := make([]float64, n*(2*width+1))
	// at is the place of the rate from i to j.
	at := func(i, j int) int { return i*2*width + width + j }
	for j := range n {
		sources, rates := s.row(j)
		for k, i := range sources {
			band[at(int(i), j)] += rates[k]
		}
	}
	leaving := make([]float64, n)
	for k := n - 1; k > 0; k-- {
		low := max(k-width, 0)
		down := band[at(k, low):at(k, k)]
		if leaving[k] = floats.Sum(down); !(leaving[k] > 0) {
			return nil, errReducible
		}
		for j := range down {
			down[j] /= leaving[k]
		}
		for i := low; i < k; i++ {
			if up := band[at(i, k)]; up != 0 {
				floats.AddScaled(band[at(i, low):at(i, k)], up, down)
			}
		}
		if k%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	p := make([]float64, n)
	p[0] = 1
	for k, live := 1, 0; k < n; k++ {
		var inflow float64
		for i := max(k-width, 0); i < k; i++ {
			inflow += p[i] * band[at(i, k)]
		}
		if p[k] = inflow / leaving[k]; p[k] > rescaleAbove {
			floats.Scale(leaving[k]/inflow, p[live:k])
			for p[k] = 1; p[live] == 0; {
				live++
			}
		}
	}
	Normalise(p)
	return p, nil
}
