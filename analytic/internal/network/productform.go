package network

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

const needsProductForm = "no loss, shaping or back-pressure, and nodes that are symmetric (equal sharing, infinite servers, " +
	"preemptive LIFO on one server) or serve one line with one exponential law"

// JacksonBCMP takes each node as a queue with Poisson arrivals. Jackson's networks are the case of exponential
// nodes of Baskett, Chandy, Muntz and Palacios, "Open, closed, and mixed networks of queues with different classes of customers".
var JacksonBCMP = method{
	Name:     "Jackson-BCMP",
	Features: anyOrder,
	Needs:    "Poisson flows, " + needsProductForm,
	Applies:  func(p *Problem) bool { return p.whyNoProductForm() == "" },
	Offers:   solver.Means,
	Solve: func(ctx context.Context, p *Problem) (solver.Solution, error) {
		nodes := make([]stays, len(p.Nodes))
		for i := range nodes {
			var err error
			if nodes[i], err = p.station(i).solveOpen(ctx); err != nil {
				return solver.Solution{}, err
			}
		}
		return p.complete(nodes, nil), nil
	},
}

// solveOpen solves a node of a product-form network that only open flows visit.
func (s station) solveOpen(ctx context.Context) (stays, error) {
	whole, err := s.erlang(ctx, s.classes)
	return s.divide(whole), err
}

// whyNoProductForm returns the first obstacle to a product form in a network of closedFeatures, or "" if there is none.
func (p *Problem) whyNoProductForm() string {
	for i, f := range p.Flows {
		switch {
		case f.Population == 0 && !hasExponentialGaps(f):
			return "the arrivals of " + f.Name + " are not Poisson"
		case !hasNoWindow(f):
			return f.Name + " has a window"
		case p.traffic.Flows[i].CanLose:
			return f.Name + " can be lost"
		case f.Arrival != nil && math.IsInf(f.Arrival.Mean(), 1):
			return "the idle times of " + f.Name + " have no mean"
		case f.Population > 0 && !p.mixes(i):
			return "the long run of " + f.Name + " can depend on how it starts, which idle times with a density would prevent"
		}
	}
	for i, at := range p.Nodes {
		if why := p.whyNotQuasiReversible(i); why != "" {
			return fmt.Sprintf("node %s %s", at.Name, why)
		}
	}
	return ""
}

func (p *Problem) whyNotQuasiReversible(node int) string {
	switch at := p.station(node); {
	case at.poolsServers():
		return "pools its servers"
	case at.symmetric() || !p.traffic.Nodes[node].CanWait:
		return ""
	case !at.treatsAlike():
		return "treats its flows unequally"
	case !at.oneExponentialLaw():
		return "has service times that are not of one exponential law"
	case slices.ContainsFunc(at.classes, func(o model.Offer) bool { return p.Sized(o.Flow, node) && p.reusesSize(o.Flow) }):
		return "queues packets that keep their size from visit to visit, which redraw_size would change"
	}
	return ""
}

// reusesSize reports whether one size can set a packet's service time on two visits.
func (p *Problem) reusesSize(flow int) bool {
	hops := p.itineraries[flow].Hops
	sized := func(hop int) bool { return p.Sized(flow, hops[hop].Node) }
	// after marks the hops that can follow a sized one.
	after := make([]bool, len(hops))
	var frontier []int
	for hop := range hops {
		if sized(hop) && !p.Flows[flow].RedrawSize {
			frontier = append(frontier, hop)
		}
	}
	for i := 0; i < len(frontier); i++ {
		for _, b := range hops[frontier[i]].Next {
			if sized(b.Hop) {
				return true
			}
			if !after[b.Hop] {
				after[b.Hop], frontier = true, append(frontier, b.Hop)
			}
		}
	}
	return false
}

// mixes reports whether a closed flow forgets how it started. With constant times its customers can stay in step for
// ever, and without idle times one of them can keep a LIFO server to itself.
func (p *Problem) mixes(flow int) bool {
	hasDensity := func(law dist.Distribution) bool { values, _ := dist.Atoms(law); return values == nil }
	idle, hops := p.Flows[flow].Arrival, p.itineraries[flow].Hops
	if idle != nil && hasDensity(idle) {
		return true
	}
	return slices.ContainsFunc(hops, func(h model.Hop) bool {
		at := p.station(h.Node)
		return hasDensity(at.offer(flow).Service) && at.Discipline != model.LIFO && at.Discipline != model.PreemptiveLIFO
	})
}
