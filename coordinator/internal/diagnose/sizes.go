package diagnose

import (
	"math"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/rare"
)

// largeSizes allows for splitting making no size more common. A delay whose chance falls as exp(-theta t) favours each
// packet by exp(theta times its work), and the sizes that no level's runs draw often take a share of that.
func (d *Diagnostics) largeSizes(r estimate.Reading) *Warning {
	if r.Rare == nil {
		return nil
	}
	w := r.Rare.Main()
	splitting, split := w.Plan.(rare.Splitting)
	if !split || w.Event.Time == 0 || splitting.Target == nil {
		return nil
	}
	time := w.Event.Time - splitting.Target.Calm
	theta, draws := -w.LogValue()/time, float64(w.Total.Effort)/float64(1+len(splitting.Thresholds))
	for flow, f := range d.model.Flows {
		work := d.workPerSize(flow)
		if work == 0 || !(theta > 0) {
			continue
		}
		seldom := dist.InverseSurvival(f.Size, min(fewOccurrences/draws*d.rate/d.rates[flow], 0.5))
		favour := func(size float64) float64 { return math.Exp(theta * (min(size*work, time) - time)) }
		all, _ := dist.Expect(f.Size, favour, time/work)
		unseen, _ := dist.Expect(f.Size, func(size float64) float64 { return max(favour(size)-favour(seldom), 0) }, seldom, time/work)
		if unseen > tolerableBias*all*min(w.RelativeError(), d.Precision/2) {
			return warning("too low", "The estimate may be too low: single large packets bring such delays about, and splitting cannot make those more common. "+
				"Give the nodes a law of service in place of sizes and link rates, or use method plain.")
		}
	}
	return nil
}

// workPerSize is the time for which a unit of a flow's size is served: at its slowest node, or on its whole way if the size stays the same.
func (h *Hazards) workPerSize(flow int) (work float64) {
	for node, at := range h.traffic.Nodes {
		for _, offer := range at.Flows {
			switch own := 1 / h.model.Nodes[node].LinkRate; {
			case offer.Flow != flow || !h.model.Sized(flow, node):
			case h.model.Flows[flow].RedrawSize:
				work = max(work, own)
			default:
				work += own * offer.Visits
			}
		}
	}
	return work
}
