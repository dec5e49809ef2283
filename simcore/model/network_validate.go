package model

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"sync"
)

// Limits on a network. They bound the memory of a simulation and the size of its results.
const (
	MaxNodes = 2000
	MaxFlows = 1000
	// maxHops is the most steps of paths, routes and overrides over all flows.
	maxHops = 20_000
	// MaxMeasuredParts is the number of parts, flows first, for which Measures are kept besides the total.
	MaxMeasuredParts = 100
	// maxWeight bounds a weight and its inverse, so that sums of weights keep their digits.
	maxWeight = 1e6
)

// Validate returns a *dist.ParameterError for the first fault, with a path from the root of a study file: under
// queue if Single, and otherwise under network. The other methods require that it returns nil.
//
// It refuses a node that is sure to be unstable. One that is so only through traffic that may be lost
// on the way, or through back-pressure or a flow's window, shows as a growing backlog in a run.
func (n *Network) Validate() error {
	if err := n.ValidateShape(); err != nil {
		return err
	}
	traffic := n.Traffic()
	for node := range n.Nodes {
		if err := cmp.Or(n.checkOffers(node, traffic.Nodes[node]), n.checkStability(node, traffic.Nodes[node])); err != nil {
			return err
		}
	}
	for i, it := range n.Itineraries() {
		if f := &n.Flows[i]; f.Arrival == nil && f.Markovian == nil && traffic.Flows[i].CanLose {
			return problem(n.flowPath(i)+".arrival", "a lost customer would come back in no time; give the law of the time until it starts again, "+
				"or give back_pressure to the nodes that can fill")
		}
		if traffic.Flows[i].Reenters {
			if err := n.checkRing(i, it); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkRing checks a closed flow whose last servers wait for room at its first nodes.
func (n *Network) checkRing(flow int, it Itinerary) error {
	places, counted := 0, map[int]bool{}
	for _, hop := range it.Hops {
		at := &n.Nodes[hop.Node]
		if hop.Exit > 0 && !at.haltable() {
			return problem(n.nodePath(hop.Node), "back-pressure where %s starts again cannot halt this node, which shares or interrupts its services; "+
				"change one of the two", n.Flows[flow].Name)
		}
		if !counted[hop.Node] {
			places, counted[hop.Node] = places+at.Capacity, true
		}
	}
	if n.Flows[flow].Population >= places && len(counted) > 1 || n.Flows[flow].Population > places {
		return problem(n.flowPath(flow)+".population", "%d customers leave no place free among the %d on their way, so none could move; give fewer, or more places",
			n.Flows[flow].Population, places)
	}
	return nil
}

func (n *Node) haltable() bool { return !n.Interrupts() && n.Scheduler != Egalitarian }

// ValidateShape is the part of Validate that Traffic requires. It does not look at the load.
func (n *Network) ValidateShape() error {
	if err := cmp.Or(n.checkCounts(), n.checkNames()); err != nil {
		return err
	}
	nodes := n.nodeNumbers()
	for i := range n.Flows {
		if err := n.Flows[i].validate(nodes, n.Single); err != nil {
			return under(n.flowPath(i), err)
		}
		if err := n.Flows[i].checkFeedback(&n.Nodes[0]); err != nil {
			return under(n.flowPath(i), err)
		}
	}
	for i := range n.Nodes {
		if err := n.Nodes[i].validate(n.Single); err != nil {
			return under(n.nodePath(i), err)
		}
	}
	for i, it := range n.Itineraries() {
		if err := n.checkItinerary(i, it); err != nil {
			return err
		}
	}
	return nil
}

func (n *Network) nodePath(i int) string {
	if n.Single {
		return "queue"
	}
	return fmt.Sprintf("network.nodes[%d]", i)
}

func (n *Network) flowsPath() string {
	if n.Single {
		return "queue.classes"
	}
	return "network.flows"
}

func (n *Network) flowPath(i int) string {
	if n.Classless() {
		return "queue"
	}
	return fmt.Sprintf("%s[%d]", n.flowsPath(), i)
}

// nodeWords names a node in a message.
func (n *Network) nodeWords(i int) string {
	if n.Single {
		return "the queue"
	}
	return "node " + n.Nodes[i].Name
}

func (n *Network) checkCounts() error {
	hops, population := 0, 0
	for _, f := range n.Flows {
		hops += len(f.Path) + len(f.Routes) + len(f.At)
		population += f.Population
	}
	switch {
	case n.Single && (len(n.Nodes) != 1 || n.Nodes[0].Name != "" || n.Nodes[0].LinkDelay != 0 || n.Nodes[0].BackPressure):
		return problem("queue", "a queue with classes is one node with no name, link delay or back-pressure; describe a network instead")
	case len(n.Nodes) < 1 || len(n.Nodes) > MaxNodes:
		return problem("network.nodes", "%d are given; list from 1 to %d", len(n.Nodes), MaxNodes)
	case len(n.Flows) < 1 || len(n.Flows) > MaxFlows:
		return problem(n.flowsPath(), "%d are given; list from 1 to %d", len(n.Flows), MaxFlows)
	case hops > maxHops:
		return problem(n.flowsPath(), "%d steps of paths, routes and overrides are over the limit of %d; merge flows that go the same way", hops, maxHops)
	case population > MaxPopulation && len(n.Flows) > 1:
		return problem(n.flowsPath(), "the populations add up to %d, over the limit of %d; use smaller ones", population, MaxPopulation)
	}
	return nil
}

var namePattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\pL\pN][\pL\pN_.-]{0,63}$`) })

// checkNames keeps names apart, flows' from nodes' too, and fit to stand in a key, a table or a CSV cell.
func (n *Network) checkNames() error {
	taken := map[string]string{}
	for part := range n.Parts() {
		name, path := n.PartName(part), n.flowPath(part)
		if part >= len(n.Flows) {
			if n.Single {
				break
			}
			path = n.nodePath(part - len(n.Flows))
		}
		switch {
		case name == "":
			return problem(path+".name", "missing; give one, such as voice or edge")
		case !namePattern().MatchString(name):
			return problem(path+".name", "%.70q cannot name results; use up to 64 letters, digits, '_', '.' and '-', starting with a letter or digit", name)
		case taken[name] != "":
			return problem(path+".name", "%s is also the name of %s, and results are keyed by name; change one", name, taken[name])
		}
		taken[name] = path
	}
	return nil
}

func (n *Network) checkItinerary(flow int, it Itinerary) error {
	f, path := &n.Flows[flow], n.flowPath(flow)
	entered, left := it.connected()
	for i, hop := range it.Hops {
		at := &n.Nodes[hop.Node]
		switch {
		case !entered[i]:
			return problem(path+".routes", "no route leads from the source to %s; add one, or drop the routes from it", at.Name)
		case !left[i]:
			return problem(path+".routes", "customers who reach %s never leave; let the routes from some node add up to less than 1 (a closed flow starts again when it leaves)", at.Name)
		}
		service := n.Treatment(flow, hop.Node).Service
		if service == nil && n.Classless() && f.Size == nil {
			return checkLaw("queue.service", nil)
		}
		if service == nil {
			return problem(path+".service", "missing at %s; give either of them a service, or give a size here and a link_rate there", n.nodeWords(hop.Node))
		}
		if n.Sized(flow, hop.Node) && service.Validate() != nil {
			return problem(n.nodePath(hop.Node)+".link_rate", "it makes the service times of %s too large or too small; use other units", f.Name)
		}
		for _, b := range hop.Next {
			if next := it.Hops[b.Hop].Node; n.Nodes[next].BackPressure && !at.haltable() {
				return problem(n.nodePath(next)+".back_pressure", "it cannot halt %s, which shares or interrupts its services; change one of the two", at.Name)
			}
		}
	}
	if f.Size != nil && !slices.ContainsFunc(it.Hops, func(hop Hop) bool { return n.readsSize(flow, hop.Node) }) {
		return problem(path+".size", "nothing on its way reads it; give a link_rate, or leave it out")
	}
	for i, override := range f.At {
		if !slices.ContainsFunc(it.Hops, func(hop Hop) bool { return n.Nodes[hop.Node].Name == override.Node }) {
			return problem(fmt.Sprintf("%s.at[%d].node", path, i), "the flow does not visit %s; name a node on its way", override.Node)
		}
	}
	return nil
}

func (n *Network) readsSize(flow, node int) bool {
	return n.Sized(flow, node) || n.Nodes[node].Shaper != nil || n.Treatment(flow, node).Police != nil
}

// treatmentPath is where the treatment of a flow at a node was given.
func (n *Network) treatmentPath(flow, node int) string {
	if _, i := n.Flows[flow].treatment(n.Nodes[node].Name); i >= 0 {
		return fmt.Sprintf("%s.at[%d]", n.flowPath(flow), i)
	}
	return n.flowPath(flow)
}

// checkOffers checks what depends on both a node and the flows at it.
func (n *Network) checkOffers(node int, traffic NodeTraffic) error {
	at, path := &n.Nodes[node], n.nodePath(node)
	if len(traffic.Flows) == 0 {
		return problem(path, "no flow visits %s; put it on a path or a route, or leave it out", at.Name)
	}
	for _, offer := range traffic.Flows {
		field := n.treatmentPath(offer.Flow, node) + ".weight"
		switch {
		case at.Scheduler == WeightedRoundRobin && offer.Weight != math.Trunc(offer.Weight):
			return problem(field, "%v is not a whole number of customers per round; give one, or use deficit_round_robin", offer.Weight)
		case at.Discipline == ProcessorSharing && at.Servers != 1 && offer.Weight != traffic.Flows[0].Weight:
			return problem(field, "unequal weights need one server under processor sharing; make them equal, or give %s one server", n.nodeWords(node))
		}
	}
	if n.Classless() {
		if err := at.checkOverflowLevel(min(n.Flows[0].most()-1, at.Capacity)); err != nil {
			return under(path, err)
		}
	}
	switch {
	case at.Averaging != nil && !slices.ContainsFunc(traffic.Flows, func(o Offer) bool { return o.Drop != nil }):
		return problem(path+".averaging", "nothing here reads the average; give a drop, or leave it out")
	case at.LinkRate != 0 && !slices.ContainsFunc(traffic.Flows, func(o Offer) bool { return n.Flows[o.Flow].Size != nil }):
		return problem(path+".link_rate", "nothing that comes here has a size; give sizes, or leave it out")
	}
	return n.checkPauses(node)
}

// checkPauses refuses a server that would spend a run on going away and coming back: each time is an event.
func (n *Network) checkPauses(node int) error {
	const mostPerArrival = 1e4
	at, field := &n.Nodes[node], ".vacation"
	pause := at.Vacation
	if at.Polling != nil {
		pause, field = at.Polling.Switchover, ".polling.switchover"
	}
	if pause == nil {
		return nil
	}
	rate := 0.0
	for _, f := range n.Flows {
		if f.Arrival == nil && f.Markovian == nil {
			return nil
		}
		rate += float64(max(f.Population, 1)) * f.Source().freeRate()
	}
	if rate*pause.Mean()*mostPerArrival < 1 {
		return problem(n.nodePath(node)+field, "over %g of these times would pass for each arrival; lengthen them or shorten the gaps, which need a mean", mostPerArrival)
	}
	return nil
}
