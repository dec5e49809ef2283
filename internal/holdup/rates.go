package holdup

import (
	"math"

	"github.com/tailsim/tailsim/simcore/model"
)

// RoughRates has each flow's arrivals per time unit.
func RoughRates(n *model.Network, traffic model.Traffic) (rates []float64) {
	for flow, it := range n.Itineraries() {
		rates = append(rates, roughRate(n, traffic, flow, it))
	}
	return rates
}

// roughRate takes a closed flow to meet no queue, up to what its slowest node can carry.
func roughRate(n *model.Network, traffic model.Traffic, flow int, it model.Itinerary) float64 {
	f := n.Flows[flow]
	batch, cycle := f.Source().MeanBatch(), MeanGap(f)
	if math.IsInf(cycle, 1) {
		// The arrivals during a long service are then about those of a long gap.
		cycle = f.Arrival.Quantile(0.9)
	}
	if f.Population == 0 {
		return batch / cycle
	}
	most := math.Inf(1)
	for hop, visits := range it.Visits() {
		node := it.Hops[hop].Node
		demand := visits * n.Treatment(flow, node).Service.Mean()
		if cycle += demand + visits*n.Nodes[node].LinkDelay; !traffic.Flows[flow].CanLose {
			most = min(most, float64(n.Nodes[node].Servers)/demand)
		}
	}
	return min(float64(f.Population)*batch/cycle, most)
}

// MeanGap is that of one of a flow's sources, or zero if it has no gaps.
func MeanGap(f model.Flow) float64 {
	switch {
	case f.Markovian != nil:
		return 1 / f.Markovian.Rate()
	case f.Arrival != nil:
		return f.Arrival.Mean()
	}
	return 0
}
