package stats

// Moments holds the power sums of a series of observations.
type Moments struct {
	Count           uint64
	Sum, SumSquares float64
}

// Add records one observation.
func (m *Moments) Add(x float64) {
	m.Count++
	m.Sum += x
	m.SumSquares += float64(x * x) // The conversion forbids a fused multiply-add, whose bits differ.
}

// Merge adds other's observations to m.
func (m *Moments) Merge(other Moments) {
	m.Count += other.Count
	m.Sum += other.Sum
	m.SumSquares += other.SumSquares
}
