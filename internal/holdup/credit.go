package holdup

import "github.com/tailsim/tailsim/simcore/model"

// GateDepth is the customers that a node's gate lets pass at once, or zero if it has none.
func GateDepth(n *model.Network, traffic model.Traffic, node int) float64 {
	switch at, offers := &n.Nodes[node], traffic.Nodes[node].Flows; {
	case at.TokenBucket != nil:
		return float64(at.TokenBucket.Depth)
	case at.Window != nil:
		return float64(at.Window.Limit)
	case at.Shaper != nil:
		costs := 0.0
		for _, offer := range offers {
			costs += MeanCost(n.Flows[offer.Flow])
		}
		return at.Shaper.Burst * float64(len(offers)) / costs
	}
	return 0
}

// MeanCost is what a flow's customers take from a bucket.
func MeanCost(f model.Flow) float64 {
	if f.Size == nil {
		return 1
	}
	return f.Size.Mean()
}

// CreditTime is the longest that the traffic at some rates takes to use the depth of a bucket, if nothing comes in.
func CreditTime(n *model.Network, traffic model.Traffic, rates []float64) (time float64) {
	for node, at := range traffic.Nodes {
		rate := 0.0
		for _, offer := range at.Flows {
			own := rates[offer.Flow] * offer.Visits
			if rate += own; offer.Police != nil {
				time = max(time, offer.Police.Burst/MeanCost(n.Flows[offer.Flow])/own)
			}
		}
		if rate > 0 {
			time = max(time, GateDepth(n, traffic, node)/rate)
		}
	}
	return time
}
