package render

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// splitOwner parts a name such as voice/mean_wait. A metric of the whole system has no owner.
func splitOwner(name string) (owner, metric string) {
	slash := strings.LastIndex(name, "/")
	return name[:max(slash, 0)], name[slash+1:]
}

const (
	nodeKind = "Node"
	// wholeSystem stands for the empty owner among others.
	wholeSystem = "overall"
)

func isNetwork(m *pb.Model) bool { return len(m.GetNodes()) > 0 }

func flowKind(m *pb.Model) string {
	if isNetwork(m) {
		return "Flow"
	}
	return "Class"
}

// group is the metrics of one kind of owner.
type group struct {
	kind  string
	names []string
}

// groupsOf sorts metrics into those of the whole system, of classes or flows, and of nodes. Within each metric, the
// owners stand in the order of the study file.
func groupsOf(m *pb.Model, names []string) []group {
	position := map[string]int{}
	for i, part := range slices.Concat(m.GetFlows(), m.GetNodes()) {
		position[part.GetName()] = i
	}
	groups := []group{{}, {kind: flowKind(m)}, {kind: nodeKind}}
	for _, name := range names {
		owner, _ := splitOwner(name)
		at := min(len(owner), 1)
		if at > 0 && isNetwork(m) && position[owner] >= len(m.GetFlows()) {
			at = 2
		}
		groups[at].names = append(groups[at].names, name)
	}
	for _, g := range groups {
		slices.SortStableFunc(g.names, func(first, second string) int {
			a, b := keyOf(first), keyOf(second)
			return cmp.Or(a.compareMetric(b), cmp.Compare(position[a.owner], position[b.owner]))
		})
	}
	return groups
}

// metricSet is the names that differ in their owner alone.
type metricSet struct {
	group
	metric string
}

func (s metricSet) caption() string {
	if s.kind == nodeKind {
		return s.metric + " by node"
	}
	return s.metric
}

// byMetric sets the whole system beside its classes or flows. Nodes, which are not shares of it, stand apart.
func byMetric(points []*pb.Point, names []string) (sets []metricSet) {
	if len(points) == 0 {
		return nil
	}
	groups := groupsOf(points[0].GetModel(), names)
	groups[1].names = slices.Concat(groups[0].names, groups[1].names)
	for _, g := range groups[1:] {
		index := map[string]int{}
		for _, name := range g.names {
			_, metric := splitOwner(name)
			if _, known := index[metric]; !known {
				index[metric], sets = len(sets), append(sets, metricSet{group{kind: g.kind}, metric})
			}
			sets[index[metric]].names = append(sets[index[metric]].names, name)
		}
	}
	return sets
}

// listMetrics names each metric once, with its owners after it.
func listMetrics(points []*pb.Point, names []string) string {
	var phrases []string
	for _, set := range byMetric(points, names) {
		if len(set.names) == 1 {
			phrases = append(phrases, set.names[0])
			continue
		}
		var owners []string
		for _, name := range set.names {
			owner, _ := splitOwner(name)
			owners = append(owners, cmp.Or(owner, wholeSystem))
		}
		phrases = append(phrases, set.metric+" ("+strings.Join(owners, ", ")+")")
	}
	return strings.Join(phrases, ", ")
}

// parts describes each class, flow and node.
func (r *report) parts(points []*pb.Point) {
	whole := points[0].GetModel()
	r.partsOf(points, flowKind(whole), (*pb.Model).GetFlows)
	r.partsOf(points, nodeKind, (*pb.Model).GetNodes)
}

func (r *report) partsOf(points []*pb.Point, label string, list func(*pb.Model) []*pb.Model) {
	const most = 12
	parts := list(points[0].GetModel())
	for i, part := range parts {
		if i == most && len(parts) > most+1 && !r.Full {
			r.entry(label, fmt.Sprintf("%d more are shown with --full", len(parts)-most))
			return
		}
		r.entry(label, part.GetName()+": "+varying(distinct(points, func(point *pb.Point) string {
			if there := list(point.GetModel()); i < len(there) {
				return partText(there[i], label == nodeKind)
			}
			return ""
		})))
	}
}

func partText(m *pb.Model, node bool) string {
	var phrases []string
	add := func(holds bool, phrase string) {
		if holds {
			phrases = append(phrases, phrase)
		}
	}
	add(m.GetArrival() != "", "gaps "+m.GetArrival())
	add(m.GetService() != "", "service "+m.GetService())
	add(node && m.Servers == nil, "infinitely many servers")
	add(m.Servers != nil, counted(uint64(m.GetServers()), "server", "servers"))
	add(node && m.Capacity == nil, "unbounded")
	add(m.Capacity != nil, fmt.Sprint("capacity ", m.GetCapacity()))
	add(m.GetArrivalRate() > 0, "rate "+significant(m.GetArrivalRate(), checkDigits))
	add(m.GetLoad() > 0, "load "+significant(m.GetLoad(), checkDigits))
	return strings.Join(append(phrases, m.GetFeatures()...), ", ")
}

// occupants returns the owners that have an occupancy at some point, after the empty name of the whole system.
func occupants(points ...*pb.Point) []string {
	owners := map[string]bool{"": true}
	for _, point := range points {
		for owner := range point.GetPartOccupancy() {
			owners[owner] = true
		}
	}
	return slices.Sorted(maps.Keys(owners))
}

func occupancyOf(point *pb.Point, owner string) []*pb.Occupancy {
	if owner == "" {
		return point.GetOccupancy()
	}
	return point.GetPartOccupancy()[owner].GetRanges()
}
