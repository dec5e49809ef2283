package rare

import (
	"errors"
	"math"
	"slices"

	"github.com/tailsim/tailsim/internal/holdup"
	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/model"
)

// Rule is a kind of number by which customers are turned away.
type Rule int

// The rules.
const (
	// Room is a number present: of all flows for a node's places or a ramp, and of one flow for its own places.
	Room = Rule(event.Room)
	// Average is a node's moving average, which its ramps read.
	Average = Rule(event.Average)
	// Policer is the level of one flow's bucket at a node.
	Policer = Rule(event.Policer)
)

// Cause is one of the numbers by which a network loses customers.
type Cause struct {
	Rule Rule
	// Flow is Total for a number that the flows share. Under Room, a Node of Total stands for every number present.
	Node, Flow int
	// An average or a bucket gives the level in place of gauges: 0 where it reads Calm, and Target.Top where it reads Losing.
	Calm, Losing float64
}

const (
	// smoothLevels divide the range of a number that is not a count.
	smoothLevels = 512
	mostCauses   = 32
)

// SplitByCause is SplitNetwork with a plan for each cause of the part's losses, so that their estimates add up to the whole.
// One level cannot rise with every cause, and a splitting finds only the losses that its level leads to.
func SplitByCause(n *model.Network, part int) ([]Splitting, error) {
	whole, err := SplitNetwork(n, part)
	if err != nil {
		return nil, err
	}
	traffic, itineraries := n.Traffic(), n.Itineraries()
	var plans []Splitting
	buffers, _ := findBuffers(n, traffic, part)
	if len(buffers) > mostGauges && !slices.ContainsFunc(n.Nodes, func(at model.Node) bool { return at.Gated() || at.BackPressure }) {
		whole.Target.Cause, plans, buffers = &Cause{Node: Total, Flow: Total}, append(plans, whole), nil
	}
	if len(buffers) > mostCauses {
		return nil, errManyCauses
	}
	for _, b := range buffers {
		plans = append(plans, Splitting{Target: b.target(n, traffic, itineraries, part)})
	}
	for node := range n.Nodes {
		for _, c := range smoothCauses(n, node, losingOffers(n, traffic, node, part)) {
			target := &Target{Part: part, Cause: &c}
			if c.Losing != c.Calm {
				if target.Top = smoothLevels; c.Rule == Average {
					target.Reserves, _ = findReserves(n, traffic, itineraries, node, c.Losing)
				}
			} else {
				// It loses from the first, so there is nothing to climb.
				c.Losing++
			}
			plans = append(plans, Splitting{Target: target})
		}
	}
	if len(plans) > mostCauses || len(plans) == 0 {
		return nil, errManyCauses
	}
	return plans, nil
}

var errManyCauses = errors.New("its losses have too many causes to follow each")

// target has a level for each customer in the buffer, and in its reserves.
func (b buffer) target(n *model.Network, traffic model.Traffic, itineraries []model.Itinerary, part int) *Target {
	reserves, depth := findReserves(n, traffic, itineraries, b.node, float64(b.limit))
	top, gauge := min(int(depth), model.MaxCapacity), Gauge{Terms: b.terms(n, traffic, itineraries)}
	for i := 0; top != b.limit && i < len(gauge.Terms); i++ {
		// Rounding must not keep a full buffer below Top.
		gauge.Terms[i].Weight, gauge.Offset = gauge.Terms[i].Weight*float64(top)/float64(b.limit), 1e-6
	}
	return &Target{Part: part, Top: top, Gauges: []Gauge{gauge}, Cause: &Cause{Node: b.node, Flow: b.flow}, Reserves: reserves}
}

// losingOffers are those at a node whose losses count for a part.
func losingOffers(n *model.Network, traffic model.Traffic, node, part int) []model.Offer {
	return slices.DeleteFunc(slices.Clone(traffic.Nodes[node].Flows), func(offer model.Offer) bool {
		return !offer.CanLose || part != Total && part != offer.Flow && part != len(n.Flows)+node
	})
}

func averages(at *model.Node) bool { return at.Averaging != nil && at.Averaging.Weight < 1 }

func smoothCauses(n *model.Network, node int, offers []model.Offer) (causes []Cause) {
	from := math.Inf(1)
	for _, offer := range offers {
		if offer.Drop != nil && averages(&n.Nodes[node]) {
			from = min(from, offer.Drop.From)
		}
		if bucket := offer.Police; bucket != nil {
			causes = append(causes, Cause{Rule: Policer, Node: node, Flow: offer.Flow, Calm: bucket.Burst, Losing: min(holdup.MeanCost(n.Flows[offer.Flow]), bucket.Burst)})
		}
	}
	if from < float64(n.Nodes[node].Capacity) {
		causes = append(causes, Cause{Rule: Average, Node: node, Flow: Total, Losing: from})
	}
	return causes
}

func (c *Cause) covers(found event.Cause) bool {
	return c == nil || Rule(found.Rule) == c.Rule && (c.Node == Total || found.Node == c.Node && found.Flow == c.Flow)
}

func (c *Cause) fits(n *model.Network) bool {
	switch {
	case c == nil || c.Rule == Room:
		return true
	case c.Node < 0 || c.Node >= len(n.Nodes) || !(math.Abs(c.Losing-c.Calm) > 0):
		return false
	case c.Rule == Average:
		return averages(&n.Nodes[c.Node])
	}
	return c.Rule == Policer && slices.ContainsFunc(n.Traffic().Nodes[c.Node].Flows, func(o model.Offer) bool { return o.Flow == c.Flow && o.Police != nil })
}
