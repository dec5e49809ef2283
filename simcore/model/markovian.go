package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore/dist"
)

// Stationary returns the share of time spent in each phase, with the same bits on every CPU. It uses the
// elimination of Grassmann, Taksar and Heyman, which subtracts nothing.
func (m MarkovianArrivals) Stationary() []float64 {
	n := len(m.Silent)
	rates := make([][]float64, n)
	for i := range rates {
		rates[i] = floats.AddTo(make([]float64, n), m.Silent[i], m.Arriving[i])
	}
	for k := n - 1; k > 0; k-- {
		down := floats.SumCompensated(rates[k][:k])
		for _, row := range rates[:k] {
			row[k] /= down
			for j, rate := range rates[k][:k] {
				row[j] += float64(row[k] * rate)
			}
		}
	}
	shares := make([]float64, n)
	shares[0] = 1
	for k := 1; k < n; k++ {
		for i := range k {
			shares[k] += float64(shares[i] * rates[i][k])
		}
	}
	total := floats.SumCompensated(shares)
	for i := range shares {
		shares[i] /= total
	}
	return shares
}

// Rate returns the arrival instants per time unit, with the same bits on every CPU.
func (m MarkovianArrivals) Rate() float64 {
	rate := 0.0
	for i, share := range m.Stationary() {
		rate += float64(share * floats.SumCompensated(m.Arriving[i]))
	}
	return rate
}

// Scaled returns the process with every gap multiplied by factor.
func (m MarkovianArrivals) Scaled(factor float64) *MarkovianArrivals {
	slowed := func(matrix [][]float64) [][]float64 {
		rows := make([][]float64, len(matrix))
		for i, row := range matrix {
			for _, rate := range row {
				rows[i] = append(rows[i], rate/factor)
			}
		}
		return rows
	}
	return &MarkovianArrivals{Silent: slowed(m.Silent), Arriving: slowed(m.Arriving)}
}

// Symbol returns the process's name in Kendall notation: MMPP if no arrival changes the phase, IPP if moreover
// it has two phases of which one is silent, and otherwise MAP.
func (m MarkovianArrivals) Symbol() string {
	for i, row := range m.Arriving {
		for j, rate := range row {
			if i != j && rate != 0 {
				return "MAP"
			}
		}
	}
	if len(m.Arriving) == 2 && min(m.Arriving[0][0], m.Arriving[1][1]) == 0 {
		return "IPP"
	}
	return "MMPP"
}

// Validate returns a *dist.ParameterError for the first fault, with a path such as silent[1].rates[0].
func (m MarkovianArrivals) Validate() error {
	n := len(m.Silent)
	if n < 1 || n > dist.MaxPhases {
		return problem("silent", "%d phases given; give from 1 to %d", n, dist.MaxPhases)
	}
	if err := cmp.Or(checkRates("silent", m.Silent, n, true), checkRates("arriving", m.Arriving, n, false)); err != nil {
		return err
	}
	for i := range n {
		sum := floats.SumCompensated(slices.Concat(m.Silent[i], m.Arriving[i]))
		if math.Abs(sum) > -sumTolerance*m.Silent[i][i] {
			return problem(fmt.Sprintf("silent[%d].rates", i), "with arriving[%d] the row adds up to %.6g; set the diagonal so that they add up to 0", i, sum)
		}
	}
	if from, to, found := m.unreachable(); found {
		return problem("silent", "phase %d never leads to phase %d, counting from 0; add a rate towards it or leave it out", from, to)
	}
	return m.checkPace()
}

func checkRates(field string, matrix [][]float64, n int, negativeDiagonal bool) error {
	const largestRate = 1e100
	if len(matrix) != n {
		return problem(field, "%d rows for %d phases; give one for each", len(matrix), n)
	}
	for i, row := range matrix {
		if len(row) != n {
			return problem(fmt.Sprintf("%s[%d].rates", field, i), "%d rates for %d phases; give one for each", len(row), n)
		}
		for j, rate := range row {
			low, high := 0.0, largestRate
			if negativeDiagonal && i == j {
				low, high = -largestRate, -1/largestRate
			}
			if !(rate >= low && rate <= high) {
				return problem(fmt.Sprintf("%s[%d].rates[%d]", field, i, j), "%v is out of range; give a number from %g to %g", rate, low, high)
			}
		}
	}
	return nil
}

// unreachable finds two phases of which the first never leads to the second.
func (m MarkovianArrivals) unreachable() (from, to int, found bool) {
	linked := func(i, j int) bool { return m.Silent[i][j] > 0 || m.Arriving[i][j] > 0 }
	if to := firstMissed(len(m.Silent), linked); to >= 0 {
		return 0, to, true
	}
	from = firstMissed(len(m.Silent), func(i, j int) bool { return linked(j, i) })
	return from, 0, from >= 0
}

// firstMissed returns the first of n nodes that no path from node 0 reaches, or -1.
func firstMissed(n int, linked func(i, j int) bool) int {
	seen := make([]bool, n)
	seen[0] = true
	for queue := []int{0}; len(queue) > 0; queue = queue[1:] {
		for j := range n {
			if !seen[j] && linked(queue[0], j) {
				seen[j], queue = true, append(queue, j)
			}
		}
	}
	return slices.Index(seen, false)
}

// checkPace bounds the work of drawing one gap.
func (m MarkovianArrivals) checkPace() error {
	const mostChanges = 100_000
	changes := 0.0
	for i, share := range m.Stationary() {
		changes -= float64(share * m.Silent[i][i])
	}
	if !(changes <= mostChanges*m.Rate()) {
		return problem("arriving", "there are no arrivals, or over %d changes of phase for each; raise the arrival rates", mostChanges)
	}
	return nil
}
