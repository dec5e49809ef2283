package model

import (
	"fmt"
	"math"
	"strings"

	"github.com/tailsim/tailsim/simcore/dist"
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
		worse(rate*at.TokenBucket.leastCycle(erlangs/rate, len(traffic.Flows) == 1 && isExponential(traffic.Flows[0].Service)), ".token_bucket")
	case at.Shaper != nil:
		worse(cost/at.Shaper.Rate, ".shaper")
	case at.Window != nil:
		worse(rate*at.Window.Period/float64(at.Window.Limit), ".window")
	}
	if load >= saturated && !(load <= 1/saturated && n.clockwork()) {
		which := ""
		if traffic.CanLose || !traffic.Known && !n.Classless() {
			which = " from traffic that is never turned away"
		}
		return problem(path+field, "at load %.6g%s, %s is unstable and grows without end; bring the load below 1, or give a capacity", load, which, n.nodeWords(node))
	}
	return nil
}

// leastCycle is a lower bound on the mean time between departures while somebody always waits. With one token, or with exponential
// laws, it is exact: the tokens held are then a birth-death chain, and the server works while there is one.
func (b *TokenBucket) leastCycle(service float64, exponentialService bool) float64 {
	gap := b.Gap.Mean()
	switch ratio, depth := service/gap, float64(b.Depth); {
	case b.Depth == 1:
		return gap + service
	case !exponentialService || !isExponential(b.Gap):
		return gap
	case math.Abs(ratio-1) < 1e-9:
		return service * (depth + 1) / depth
	default:
		return service / (1 - (ratio-1)/math.Expm1((depth+1)*math.Log(ratio)))
	}
}

func isExponential(law dist.Distribution) bool {
	phases, ok := dist.AsPhaseType(law)
	return ok && len(phases.Start) == 1
}

// clockwork reports whether a queue's gaps and services are constant, and nothing else can delay it. It then keeps up at a load of exactly 1.
func (n *Network) clockwork() bool {
	q, ok := n.Queue()
	return ok && q.Renewal() && q.Arrival.Quantile(0) == q.Arrival.Quantile(1) && q.Service.Quantile(0) == q.Service.Quantile(1)
}
