package plan

import (
	"cmp"
	"math"
	"slices"

	"github.com/tailsim/tailsim/coordinator/internal/diagnose"
	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

// controlsEffort is the least that plain runs must need, in arrivals of the general kernel, for control variates to be tried.
const controlsEffort = 1 << 22

// planControls returns the waits at the busiest nodes, if the pilot shows that some target would take long without controls.
func (p *Point) planControls(f *statev1.Findings, pilot []tally.Tally) []float64 {
	frozen := f.GetShortRun() > 0 && f.GetShortRun() < f.GetWarmup()
	if p.method == pb.Method_METHOD_PLAIN || p.FixedArrivals() != 0 || f.GetUnsettled() || frozen || len(pilot[0].Parts) < len(p.Parts)-1 {
		return nil
	}
	late := make([]tally.Tally, diagnose.PilotReplications)
	for i := range pilot {
		if i%diagnose.PilotBatches >= diagnose.PilotBatches/2 {
			late[i/diagnose.PilotBatches].Merge(&pilot[i])
		}
	}
	e := estimate.NewEvidence(p.Catalogue, late, p.Confidence)
	slow := func(name model.Metric) bool {
		m := p.Metric(name)
		if m.TailIndex < estimate.ControllableTail {
			return false
		}
		if m.Listed || m.Periods != nil || m.Statistic != nil {
			// The pilot has not measured it.
			m = p.Metric(model.MeanWait.Of(m.Part.Name))
		}
		r := e.Read(m)
		tooWide := r.HalfWidth / (p.Precision * r.Estimate)
		return !r.Settled && !(float64(e.Arrivals)*tooWide*tooWide < controlsEffort*p.speed(p.Measures))
	}
	if !slices.ContainsFunc(p.Targets, slow) {
		return nil
	}
	return p.busiestWaits(e)
}

// busiestWaits leaves out the nodes whose swings are small beside the largest, unless a target is theirs.
func (p *Point) busiestWaits(e *estimate.Evidence) (waits []float64) {
	const sizeable = 0.2
	nodes := p.Parts[:1]
	if !p.Model.Single {
		nodes = p.Parts[1+len(p.Model.Flows):]
	}
	all, order := make([]float64, len(nodes)), make([]int, len(nodes))
	for i, node := range nodes {
		if wait := p.Metric(model.MeanWait.Of(node.Name)).Sample(e.Blocks).Estimate(); wait > 1e-250 && wait < 1e250 && node.Servers > 0 {
			all[i] = wait
		}
		order[i] = i
	}
	weight := func(i int) float64 {
		if all[i] > 0 && slices.ContainsFunc(p.Targets, func(name model.Metric) bool { return p.Metric(name).Part == nodes[i] }) {
			return math.MaxFloat64
		}
		return all[i] * e.Offered(nodes[i]) / e.Offered(p.Whole())
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(weight(b), weight(a)) })
	for _, i := range order[:min(len(order), simcore.MaxControlledNodes)] {
		if weight(i) > sizeable*min(weight(order[0]), slices.Max(all)) {
			if waits == nil {
				waits = make([]float64, len(nodes))
			}
			waits[i] = all[i]
		}
	}
	return waits
}

// dropIdleControls spares further rounds their cost, unless they help some target.
func (a *Assessment) dropIdleControls(needs []need) {
	if !slices.ContainsFunc(needs, func(n need) bool { return n.Plain != nil || n.Gain > 1 }) {
		a.Findings.Controls = nil
	}
}
