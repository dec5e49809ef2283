package model

import (
	"cmp"
	"fmt"

	"github.com/tailsim/tailsim/simcore/dist"
)

func (f *Flow) validate(nodes map[string]int, single bool) error {
	if err := cmp.Or(f.checkSource(), checkCount("window", f.Window, 0), checkOptionalTimes("size", resampled(f.Size)), f.checkReplayedSize(),
		checkOwnService(f.Service, single), f.check(f.Size)); err != nil {
		return err
	}
	switch {
	case f.RedrawSize && f.Size == nil:
		return problem("redraw_size", "there is no size to draw; give one, or leave it out")
	case single && len(f.Path)+len(f.Routes)+len(f.At) > 0, single && f.Window != 0:
		return problem("", "path, routes, at and window belong to the flows of a network; leave them out, or describe a network")
	case single && f.Size != nil && f.Service != nil:
		return problem("size", "both size and service are given; keep one")
	case single:
		return nil
	case f.BlockSource:
		return problem("block_source", "belongs to a queue or its classes; in a network, use back_pressure or a window")
	case len(f.WorkloadBands) > 0:
		return problem("workload_bands", "belong to a queue or its classes; leave them out")
	}
	return cmp.Or(f.checkWay(nodes), f.checkOverrides(nodes))
}

func (t *Treatment) check(size dist.Distribution) error {
	if t.Weight != 0 && !(t.Weight >= 1/maxWeight && t.Weight <= maxWeight) {
		return problem("weight", "%v is out of range; give from %g to %g", t.Weight, 1/maxWeight, maxWeight)
	}
	if err := cmp.Or(checkCount("capacity", t.Capacity, 0),
		under("drop", t.Drop.validate()), under("police", t.Police.validate())); err != nil {
		return err
	}
	if t.Police != nil && (size == nil && t.Police.Burst < 1 || size != nil && size.CDF(t.Police.Burst) == 0) {
		return problem("police.burst", "%v lets nobody through, since a customer costs its size, or 1 without one; give more", t.Police.Burst)
	}
	return nil
}

func checkNode(field, name string, nodes map[string]int) error {
	if _, known := nodes[name]; !known {
		return problem(field, "there is no node named %.70q; use a name from network.nodes", name)
	}
	return nil
}

func (f *Flow) checkWay(nodes map[string]int) error {
	switch {
	case len(f.Path) > 0 && len(f.Routes) > 0:
		return problem("routes", "both path and routes are given; keep one")
	case len(f.Routes) > 0:
		return checkRoutes(f.Routes, nodes)
	case len(f.Path) == 0:
		return problem("path", "missing; list the nodes that the flow visits, or give routes")
	}
	for i, name := range f.Path {
		if err := checkNode(fmt.Sprintf("path[%d]", i), name, nodes); err != nil {
			return err
		}
	}
	return nil
}

func checkRoutes(routes []Route, nodes map[string]int) error {
	sums := map[string]float64{}
	for i, route := range routes {
		field := fmt.Sprintf("routes[%d]", i)
		if err := checkNode(field+".from", route.From, nodes); err != nil && route.From != "" {
			return err
		}
		if err := checkNode(field+".to", route.To, nodes); err != nil {
			return err
		}
		if !(route.Probability > 0 && route.Probability <= 1) {
			return problem(field+".probability", "%v is out of range; give a chance above 0 and at most 1", route.Probability)
		}
		if sums[route.From] += route.Probability; sums[route.From] > 1+sumTolerance {
			return problem(field+".probability", "the routes from %s add up to %.10g with this one; make them add up to 1 at most",
				cmp.Or(route.From, "the source"), sums[route.From])
		}
	}
	if sums[""] < 1-sumTolerance {
		return problem("routes", "the routes from the source, which are those without from, add up to %.10g; make them add up to 1", sums[""])
	}
	return nil
}

func (f *Flow) checkOverrides(nodes map[string]int) error {
	seen := map[string]bool{}
	for i, override := range f.At {
		field := fmt.Sprintf("at[%d]", i)
		if err := cmp.Or(checkNode("node", override.Node, nodes), checkOptionalTimes("service", override.Service), override.check(f.Size)); err != nil {
			return under(field, err)
		}
		if seen[override.Node] {
			return problem(field+".node", "%s is named twice; merge the two entries", override.Node)
		}
		seen[override.Node] = true
	}
	return nil
}
