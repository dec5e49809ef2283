package model

import (
	"fmt"
	"strings"
)

// checkStability sums the traffic that is sure to reach a node and that nothing there turns away.
func (n *Network) checkStability(node int, traffic NodeTraffic) error {
	at, path := &n.Nodes[node], n.nodePath(node)
	var rate, cost, erlangs, fastest float64
	field := ""
	if n.Single {
		field = ".load"
	}
	for _, offer := range traffic.Flows {
		if offer.CanLose {
			continue
		}
		if f := &n.Flows[offer.Flow]; len(f.WorkloadBands) > 0 && f.Population == 0 && !f.BlockSource {
			top := len(f.WorkloadBands) - 1
			erlangs += f.Source().inBand(top).freeRate() * f.WorkloadBands[top].Service.Mean()
			field = fmt.Sprintf("%s.workload_bands[%d]", strings.TrimPrefix(n.flowPath(offer.Flow), path), top)
		}
		rate += offer.sureRate
		erlangs += offer.sureRate * offer.Service.Mean()
		fastest = max(fastest, offer.sureRate)
		if size := n.Flows[offer.Flow].Size; size != nil {
			cost += offer.sureRate * size.Mean()
		} else {
			cost += offer.sureRate
		}
	}
	if at.Servers == Unlimited && erlangs > MaxServers {
		return problem(path+".infinite_servers", "%.6g would be busy on average, over the limit of %d; lengthen the gaps or shorten the service", erlangs, MaxServers)
	}
	load := erlangs / float64(at.Servers)
	worse := func(other float64, its string) {
		if other > load && load < saturated {
			load, field = other, its
		}
	}
	if at.Polling != nil && at.Polling.Limit != 0 {
		// Fricker and Jaïbi, "Monotonicity and stability of periodic polling models".
		worse(load+fastest*at.Polling.Switchover.Mean()*float64(len(traffic.Flows))/float64(at.Polling.Limit), ".polling.limit")
	}
	switch {
	case at.TokenBucket != nil:
		worse(rate*at.TokenBucket.Gap.Mean(), ".token_bucket")
	case at.Shaper != nil:
		worse(cost/at.Shaper.Rate, ".shaper")
	case at.Window != nil:
		worse(rate*at.Window.Period/float64(at.Window.Limit), ".window")
	}
	if load >= saturated {
		return problem(path+field, "at load %.6g from traffic that is never turned away, %s is unstable and grows without end; bring the load below 1, or give a capacity",
			load, n.nodeWords(node))
	}
	return nil
}
