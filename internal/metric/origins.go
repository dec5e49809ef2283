package metric

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

const (
	mostOrigins = 64
	// A constant part that fewer of a flow's customers have than this is passed over.
	leastShare = 1e-4
	mostAtoms  = 8
)

// constant is a constant part of sojourns, with the share of a flow's customers who have it.
type constant struct{ time, share float64 }

// Origins returns the constant parts of a model's sojourns, for model.Measures: the sums of the link delays and of the least service
// times along the likeliest ways, and those of each node alone.
func Origins(n *model.Network) []float64 {
	var all []constant
	for flow, it := range n.Itineraries() {
		services := make([][]constant, len(it.Hops))
		for i, hop := range it.Hops {
			services[i] = constantParts(n.Treatment(flow, hop.Node).Service)
			for _, c := range services[i] {
				all = append(all, constant{c.time, c.share / 2})
			}
		}
		all = append(all, journeys(n, it, services)...)
	}
	var origins []float64
	for _, c := range likeliest(all) {
		if c.time > 0 && c.time <= math.MaxFloat64 {
			origins = append(origins, c.time)
		}
	}
	slices.Sort(origins)
	return origins
}

// constantParts returns a law's few values, or else the least that it takes in any run, if that is most of a usual one.
func constantParts(law dist.Distribution) (parts []constant) {
	if !dist.IsLong(law) {
		if values, masses := dist.Atoms(law); values != nil && len(values) <= mostAtoms {
			for i, value := range values {
				parts = append(parts, constant{value, masses[i]})
			}
			return parts
		}
	}
	if least := law.Quantile(1e-12); least > law.Quantile(0.5)/2 {
		return []constant{{least, 1}}
	}
	return []constant{{law.Quantile(0), 1}}
}

// journeys follows a flow's customers hop by hop, until few are left or they have made more hops than any path has.
func journeys(n *model.Network, it model.Itinerary, services [][]constant) (ended []constant) {
	here := map[int][]constant{}
	for _, b := range it.Entry {
		here[b.Hop] = append(here[b.Hop], constant{0, b.Probability})
	}
	for steps := 0; len(here) > 0 && steps < len(it.Hops)+mostOrigins; steps++ {
		next := map[int][]constant{}
		for _, i := range slices.Sorted(maps.Keys(here)) {
			hop := it.Hops[i]
			for _, so := range likeliest(here[i]) {
				for _, service := range services[i] {
					time, share := so.time+service.time+n.Nodes[hop.Node].LinkDelay, so.share*service.share
					ended = append(ended, constant{time, share * hop.Exit})
					for _, b := range hop.Next {
						if share*b.Probability >= leastShare {
							next[b.Hop] = append(next[b.Hop], constant{time, share * b.Probability})
						}
					}
				}
			}
		}
		here = next
	}
	return likeliest(ended)
}

// likeliest joins times that differ only by rounding, and keeps those of the largest shares.
func likeliest(all []constant) (joined []constant) {
	slices.SortStableFunc(all, func(a, b constant) int { return cmp.Compare(a.time, b.time) })
	for _, c := range all {
		if last := len(joined) - 1; last >= 0 && c.time-joined[last].time <= 0x1p-45*c.time {
			joined[last].share += c.share
		} else if c.share > 0 {
			joined = append(joined, c)
		}
	}
	slices.SortStableFunc(joined, func(a, b constant) int { return cmp.Compare(b.share, a.share) })
	return joined[:min(len(joined), mostOrigins)]
}
