package event

import "slices"

// priority serves the first line that is not empty. Flows of equal priority share a line, and in order of arrival all do.
type priority struct{ *lines }

func newPriority(r *Replication, n *node) *priority {
	levels := make([]int, len(n.visits))
	for i, offer := range r.kernel.traffic[n.number].Flows {
		if n.Prioritized() {
			levels[i] = offer.Priority
		}
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(levels)))
	for i, level := range levels {
		rank, _ := slices.BinarySearch(distinct, level)
		n.visits[i].line = len(distinct) - 1 - rank
	}
	return &priority{newNodeLines(r, n, len(distinct))}
}

func (p *priority) pop(*Replication) int32 { return p.take(p.foremost()) }

func (p *priority) foremost() int {
	// Counting the empty lines in front by arithmetic leaves no branch to mispredict.
	line, empty := uint32(0), uint32(1)
	for _, length := range p.lengths {
		empty &= uint32(length-1) >> 31
		line += empty
	}
	return int(line)
}
