package network

import (
	"math/bits"
	"slices"
)

// priority serves the first lane that is not empty. Flows of equal priority share a lane, and in order of arrival all do.
type priority struct{ lanes }

func newPriority(s *system, n *node) *priority {
	offers := s.offers[n.number].Flows
	levels := make([]int, len(offers))
	for i, offer := range offers {
		if n.Prioritized() {
			levels[i] = offer.Priority
		}
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(levels)))
	for i, level := range levels {
		rank, _ := slices.BinarySearch(distinct, level)
		n.berths[i].lane = len(distinct) - 1 - rank
	}
	return &priority{newLanes(s, n, len(distinct))}
}

func (p *priority) pop(*system) int32 {
	// Counting the empty lanes in front by arithmetic leaves no branch to mispredict.
	lane, empty := 0, 1
	for i := range p.lines {
		empty &= int(uint(p.lines[i].len()-1) >> (bits.UintSize - 1))
		lane += empty
	}
	return p.take(lane)
}
