package estimate

import (
	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore/tally"
)

// Occupancy is the chance of one range of numbers present, as arrivals find it and, if the part has a clock, over time.
type Occupancy struct {
	OnArrival Reading
	OverTime  *Reading
}

// Occupancy returns a part's distributions by stats.CountBin, up to the largest number seen.
func (e *Evidence) Occupancy(p *metric.Part) []Occupancy {
	seen := func(t *tally.Tally) []uint64 { return t.OccupancyArrivals }
	spent := func(t *tally.Tally) []float64 { return t.OccupancyTime }
	bins := 0
	for i := range e.Blocks {
		block := p.Own(&e.Blocks[i])
		for bin := bins; bin < max(len(block.OccupancyArrivals), len(block.OccupancyTime)); bin++ {
			if metric.Entry(seen, bin)(block) > 0 || metric.Entry(spent, bin)(block) > 0 {
				bins = bin + 1
			}
		}
	}
	ranges := make([]Occupancy, bins)
	for bin := range ranges {
		ranges[bin].OnArrival = e.Read(p.Chance(metric.Entry(seen, bin), metric.Arrivals))
		time := metric.Entry(spent, bin)
		if bin == 0 {
			time = func(t *tally.Tally) float64 { return p.Elapsed(t) - floats.Sum(t.OccupancyTime) }
		}
		if p.Elapsed != nil {
			ranges[bin].OverTime = new(e.Read(p.Chance(time, p.Elapsed)))
		}
	}
	return ranges
}
