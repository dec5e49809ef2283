// Package levels solves the chain that arrivals see in a queue with one server and constant service:
// the level is the number found, and the phase is what remains of the service under way.
package levels

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ErrWork reports that a chain took more than its allowance of operations.
var ErrWork = errors.New("the chain needs too many operations")

// Chain has one state at level 0 and the same phases at levels 1 to Top. A step with d departures leads from
// level n to n+1-d, or from Top to Top-d, and to level 0 if that is lower.
type Chain struct {
	Top int
	// Entry holds the transitions from level 0 to level 1.
	Entry []float64
	// Blocks[d] holds the transitions with d departures. Beyond is the chance of more than the last block's.
	// There are at least Top blocks, or else Beyond is zero.
	Blocks []*mat.Dense
	Beyond float64
}

const (
	// tiny stands in for a chance of leaving that is zero, so that levels which are never revisited get no weight.
	tiny = 1e-280
	// unvisited is the number of visits to a level below which the levels from there up are ignored.
	unvisited = 1e-18
	// mixed is the difference below which two distributions of the phase count as equal.
	mixed = 1e-13
)

// reduction eliminates levels from the top down. Row i of rates[n] holds the visits to level n that follow
// phase i of level n-1 before the chain is below level n again, so that pi[n] = pi[n-1] rates[n].
type reduction struct {
	top, phases int
	// blocks have one more column than the chain's: the chance of still more departures.
	blocks []*mat.Dense
	rates  []*mat.Dense
	work   float64
}

// Stationary returns the distribution by level and phase. Level 0 has one phase. Each level is a product of
// matrices found without subtracting from the diagonal, so small probabilities keep their relative accuracy.
func (c Chain) Stationary(ctx context.Context, maxWork float64) ([][]float64, error) {
	r := reduction{top: c.Top, phases: len(c.Entry), blocks: c.withTails(), rates: make([]*mat.Dense, c.Top+1)}
	for n := c.Top; n >= 1; n-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if r.work > maxWork {
			return nil, ErrWork
		}
		returns, feelsTop := r.returns(n)
		if n == 1 {
			r.rates[n] = visits(mat.NewDense(1, r.phases, c.Entry), returns)
			break
		}
		r.rates[n] = visits(c.Blocks[0], returns)
		if !feelsTop && settled(r.rates[n], r.rates[n+1]) {
			for ; n > 2; n-- {
				r.rates[n-1] = r.rates[n]
			}
		}
	}
	return r.unfold(), nil
}

// withTails returns the blocks that can occur, each with the chance of more departures as a last column.
func (c Chain) withTails() []*mat.Dense {
	m := len(c.Entry)
	blocks := make([]*mat.Dense, len(c.Blocks))
	tail := make([]float64, m)
	floats.AddConst(c.Beyond, tail)
	for d := len(blocks) - 1; d >= 0; d-- {
		blocks[d] = mat.NewDense(m, m+1, nil)
		blocks[d].Copy(c.Blocks[d])
		blocks[d].SetCol(m, tail)
		for i := range tail {
			tail[i] += floats.Sum(c.Blocks[d].RawRowView(i))
		}
		if d > 1 && floats.Norm(tail, 1) < tiny {
			blocks = blocks[:d]
		}
	}
	return blocks
}

// fall returns the transitions from level j to level n, or nil if there are none.
func (r *reduction) fall(j, n int) *mat.Dense {
	if d := min(j+1, r.top) - n; j <= r.top && d < len(r.blocks) {
		return r.blocks[d]
	}
	return nil
}

// returns gives the phase in which the chain first comes back to level n, and in a last column the chance that it
// gets below n first. That is the sum over j of rates[n+1] ... rates[j] fall(j, n). Once the product has forgotten
// the starting phase it has rank one, and the remaining terms cost a vector each in place of a matrix.
func (r *reduction) returns(n int) (sum *mat.Dense, feelsTop bool) {
	m := r.phases
	j, phase := r.forget(n)
	far, last := r.farReturns(j, n, phase)
	sum, next := mat.DenseCopyOf(r.fall(j, n)), mat.NewDense(m, m+1, nil)
	for i := range m {
		floats.Add(sum.RawRowView(i), far)
	}
	r.work += float64(m*m) * float64((j-n+1)*m+2*(last-n))
	for ; j > n; j-- {
		next.Mul(r.rates[j], sum)
		floats.Add(next.RawMatrix().Data, r.fall(j-1, n).RawMatrix().Data)
		sum, next = next, sum
	}
	return sum, last == r.top
}

// forget follows two different distributions of the phase up from level n, until they agree or no longer matter.
// It returns that level, with the distribution if they agree.
func (r *reduction) forget(n int) (level int, phase []float64) {
	m := r.phases
	even, uneven, scratch := make([]float64, m), make([]float64, m), make([]float64, m)
	for i := range even {
		even[i], uneven[i] = 1/float64(m), math.Pow(float64(i+1)/float64(m), math.Pi)
	}
	reached := 1.0
	for level = n; r.fall(level+1, n) != nil && reached > unvisited; {
		level++
		reached *= advance(even, r.rates[level], scratch)
		advance(uneven, r.rates[level], scratch)
		if floats.Distance(even, uneven, 1) < mixed {
			return level, even
		}
	}
	return level, nil
}

// farReturns sums the returns to level n from the levels above j, for one visit to j in the given phase.
func (r *reduction) farReturns(j, n int, phase []float64) (far []float64, last int) {
	far = make([]float64, r.phases+1)
	scratch := make([]float64, r.phases)
	for reached := 1.0; phase != nil && r.fall(j+1, n) != nil && reached > unvisited; {
		j++
		growth := advance(phase, r.rates[j], scratch)
		reached *= growth
		addProduct(far, reached, phase, r.fall(j, n))
		// No later term is larger than the chance of still more departures.
		if growth <= 1 && reached*mat.Norm(r.fall(j, n).ColView(r.phases), 1) < unvisited*far[r.phases] {
			break
		}
	}
	return far, j
}

// advance replaces v by v a, scaled to a sum of one, and returns the sum that it had.
func advance(v []float64, a *mat.Dense, scratch []float64) float64 {
	clear(scratch)
	addProduct(scratch, 1, v, a)
	return normalise(v, scratch)
}

func normalise(dst, v []float64) float64 {
	sum := floats.Sum(v)
	if math.Abs(sum) < 0x1p-1020 {
		clear(dst)
		return 0
	}
	floats.ScaleTo(dst, 1/sum, v)
	return sum
}

// addProduct adds scale v a to dst.
func addProduct(dst []float64, scale float64, v []float64, a *mat.Dense) {
	data := a.RawMatrix().Data
	for i, x := range v {
		floats.AddScaled(dst, scale*x, data[i*len(dst):][:len(dst)])
	}
}

func settled(a, b *mat.Dense) bool {
	x, y := a.RawMatrix().Data, b.RawMatrix().Data
	return floats.Distance(x, y, 1) <= 2e-15*floats.Norm(x, 1)
}

// visits returns entries (I - U)^-1, where returns is U with the chances of leaving as a last column. As
// Grassmann, Taksar and Heyman do, it takes each pivot as the sum of the ways out. It overwrites returns.
func visits(entries, returns *mat.Dense) *mat.Dense {
	result := mat.DenseCopyOf(entries)
	rows, m := result.Dims()
	pivots := make([]float64, m)
	for k := range m {
		out := returns.RawRowView(k)[k+1:]
		if pivots[k] = floats.Sum(out); math.Abs(pivots[k]) < tiny {
			pivots[k] = tiny
		}
		floats.Scale(1/pivots[k], out)
		for i := k + 1; i < m; i++ {
			row := returns.RawRowView(i)
			floats.AddScaled(row[k+1:], row[k], out)
		}
	}
	for i := range rows {
		x := result.RawRowView(i)
		for k := range m {
			floats.AddScaled(x[k+1:], x[k], returns.RawRowView(k)[k+1:m])
		}
		for k := m - 1; k >= 0; k-- {
			x[k] /= pivots[k]
			floats.AddScaled(x[:k], x[k], returns.RawRowView(k)[:k])
		}
	}
	return result
}

// unfold multiplies the rates out, keeping each level's binary exponent apart so that nothing overflows.
func (r *reduction) unfold() [][]float64 {
	pi := make([][]float64, r.top+1)
	pi[0] = []float64{1}
	exponents := make([]int, r.top+1)
	largest := 0
	for n := 1; n <= r.top; n++ {
		pi[n] = make([]float64, r.phases)
		addProduct(pi[n], 1, pi[n-1], r.rates[n])
		fraction, exponent := math.Frexp(normalise(pi[n], pi[n]))
		floats.Scale(fraction, pi[n])
		exponents[n] = exponents[n-1] + exponent
		largest = max(largest, exponents[n])
	}
	var total float64
	for n, level := range pi {
		floats.Scale(math.Ldexp(1, exponents[n]-largest), level)
		total += floats.Sum(level)
	}
	for _, level := range pi {
		floats.Scale(1/total, level)
	}
	return pi
}
