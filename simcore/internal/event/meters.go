package event

import (
	"math"

	"github.com/tailsim/tailsim/simcore/internal/meter"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

// meters watch each flow, each node and the total.
type meters struct {
	// parts has the meters of the flows and then of the nodes. In a single queue the node's is the total too.
	parts []meter.Meter
	total *meter.Meter
	// flushed is the time of the last flush.
	flushed float64
}

func (r *Replication) buildMeters() {
	n, flows := r.kernel.model, len(r.flows)
	r.parts = make([]meter.Meter, flows+len(r.nodes))
	if r.total = new(meter.Meter); r.single {
		r.total = &r.parts[flows]
	}
	r.times = append(r.times, &r.flushed)
	whole := meter.Config{Measures: r.kernel.measures, Capacity: model.Unlimited, Area: r.kernel.overtakes(), Tie: r.tie}
	if !r.single {
		r.setMeter(r.total, whole, " in the network")
	}
	for part := range r.parts {
		config, owner := whole, ""
		if name := n.PartName(part); name != "" && part < flows {
			owner = " of " + name
		} else if name != "" {
			owner = " at " + name
		}
		switch {
		case part >= flows:
			config.Capacity, config.OverflowLevel = n.Nodes[part-flows].Capacity, n.Nodes[part-flows].OverflowLevel
		case r.single:
			config.Capacity = r.kernel.traffic[0].Flows[part].Capacity
			if n.Nodes[0].Bounded() && config.Capacity != model.Unlimited {
				config.Shared = r.total
			}
		}
		if part >= model.MaxMeasuredParts && &r.parts[part] != r.total {
			config.Measures = model.Measures{}
		}
		if part >= flows || !n.Classless() {
			r.setMeter(&r.parts[part], config, owner)
		}
	}
}

func (r *Replication) setMeter(m *meter.Meter, config meter.Config, owner string) {
	*m, r.owner = meter.New(config), owner
	keep(r, "the number present", &m.Present)
	r.times = append(r.times, &m.FullSince, &m.Since)
}

func (r *Replication) restartMeters() {
	r.flushed = 0
	r.total.Restart()
	for i := range r.parts {
		r.parts[i].Restart()
	}
}

// meterOf returns the meter of a part, or of the total if that is negative.
func (r *Replication) meterOf(part int) *meter.Meter {
	if part < 0 {
		return r.total
	}
	return &r.parts[part]
}

// overtakes reports whether newcomers can keep overtaking a customer at a node that need not empty soon.
func (k *Kernel) overtakes() bool {
	for i, node := range k.model.Nodes {
		lifo := node.Discipline == model.LIFO || node.Discipline == model.PreemptiveLIFO
		if (lifo || node.Prioritized() || node.Scheduler == model.ShortestQueue) && (k.traffic[i].CanLose || !k.traffic[i].Known || k.model.Classless()) {
			return true
		}
	}
	return false
}

// served records a customer's wait at a node, its time in service, and the server time that this takes.
func (r *Replication) served(v *visit, id int32, wait, service, work float64) {
	if v.class != nil {
		// The node's sums follow from the classes'.
		recordService(v.class, wait, service, work)
	} else if recordService(v.node.meter, wait, service, work); !r.single {
		j := &r.journeys[id]
		j.waited, j.served, j.worked = j.waited+wait, j.served+service, j.worked+work
	}
	if r.total.Delays {
		r.recordDelays(v, wait, service)
	}
}

func (*Replication) recordDelays(v *visit, wait, service float64) {
	if v.node.meter.Delays {
		v.node.meter.Delay(wait, service)
	}
	if v.class != nil && v.class.Delays {
		v.class.Delay(wait, service)
	}
}

func recordService(m *meter.Meter, wait, service, work float64) {
	m.Serve(wait, service)
	m.Sums.Work += work
}

// recordEntry records an arrival from a source into a network, once its first node has dealt with it.
func (r *Replication) recordEntry(f *flow, admitted bool) {
	if admitted {
		f.meter.Admit(r.now)
		r.total.Admit(r.now)
	} else {
		f.meter.Refuse(r.now)
		r.total.Refuse(r.now)
	}
}

func (r *Replication) recordDelivery(f *flow, j *journey) {
	for _, m := range []*meter.Meter{f.meter, r.total} {
		recordService(m, j.waited, j.served, j.worked)
		if m.Depart(r.now); m.Delays {
			m.Delay(j.waited, j.served)
		}
	}
	r.recordJitter(f, j.waited+j.served)
}

func (r *Replication) recordJitter(f *flow, sojourn float64) {
	f.meter.Sums.Jitter += f.jitter(sojourn, r.tie)
}

// jitter takes the flow's latest sojourn, and returns how far it is from the one before.
func (f *flow) jitter(sojourn, tie float64) float64 {
	change, before := math.Abs(sojourn-f.sojourn), f.sojourn
	if f.sojourn = sojourn; before < 0 || change <= tie {
		return 0
	}
	return change
}

// addSharedFullTime allows for a class finding no room while the shared places are all taken, too.
func (r *Replication) addSharedFullTime(class *meter.Meter) {
	class.Sums.FullTime = max(class.Sums.FullTime, 0) + r.total.Sums.FullTime
}

// flush moves every meter's sums into total, or discards them if that is nil.
func (r *Replication) flush(total *tally.Tally) {
	parts := r.parts[:r.kernel.model.Parts()]
	r.total.Advance(r.now)
	for i := range parts {
		if parts[i].Advance(r.now); i < len(r.flows) {
			r.total.Sums.Jitter += parts[i].Sums.Jitter
		}
		if all, own := &r.total.Sums, &parts[i].Sums; r.single && i < len(r.flows) {
			all.Served, all.Delayed, all.Wait, all.Service, all.Work = all.Served+own.Served, all.Delayed+own.Delayed, all.Wait+own.Wait, all.Service+own.Service, all.Work+own.Work
		}
	}
	r.total.Sums.Elapsed, r.flushed = r.now-r.flushed, r.now
	if total != nil {
		if r.total.AddTo(total); total.Parts == nil && len(parts) > 0 {
			total.Parts = make([]tally.Tally, len(parts))
		}
		for i := range parts {
			if r.single && i < len(r.flows) {
				r.addSharedFullTime(&parts[i])
			}
			parts[i].AddTo(&total.Parts[i])
		}
	}
	r.total.Clear()
	for i := range parts {
		parts[i].Clear()
	}
}
