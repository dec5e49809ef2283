package plan

import (
	"cmp"
	"slices"
	"sync"

	"github.com/tailsim/tailsim/coordinator/internal/diagnose"
	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/metric"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/model"
)

// Point is one model with the settings of its run. It is safe for concurrent use.
type Point struct {
	Settings
	Place
	*metric.Catalogue
	Model   *model.Network
	Hazards *diagnose.Hazards
	// Targets must reach the precision.
	Targets []model.Metric
	// Decided, if not nil, lets a target stop sooner, once a reading has told what a search needs to know.
	Decided func(*Assessment, estimate.Reading) bool

	// These keep the importance samplers of each event.
	plans, holdups sync.Map
}

// Place says which of a study's points one is.
type Place struct {
	// Parameters are the values of the swept fields.
	Parameters map[string]float64
	// Index counts from 0 among the study's Siblings points.
	Index, Siblings int
}

// NewPoint works out what can be measured of a valid model, and checks the settings against that. A fault is an *invalid.Error
// with a path from the run.
func NewPoint(settings Settings, place Place, n *model.Network, targets []string) (*Point, error) {
	parts := metric.Parts(n)
	p := &Point{Settings: settings, Place: place, Model: n, Hazards: diagnose.NewHazards(n, parts)}
	if p.Hazards.Lap > 0 {
		// The rare-event methods need independent gaps, or a state that can be copied.
		if p.forced() {
			return nil, invalid.Fieldf("method", "a replayed trace is only simulated plainly; use plain or auto, or leave out replay")
		}
		p.method = pb.Method_METHOD_PLAIN
	}
	if parts[0].InfiniteWait() && !p.Measures.Delays {
		// Quantiles are offered in place of an infinite mean.
		p.measure = append(slices.Clone(p.measure), pb.Measure_MEASURE_QUANTILES)
		p.Measures.Delays, p.Measures.Quantiles = true, defaultQuantiles
	}
	p.Catalogue = metric.NewCatalogue(parts, p.Measures)
	if p.kernel == pb.Kernel_KERNEL_LANES && !p.lanesApply(p.Measures) {
		return nil, invalid.Fieldf("kernel", "lanes cannot run this model with these measures; use auto or event")
	}
	var err error
	p.Targets, err = p.readTargets(targets)
	return p, cmp.Or(p.checkHandDesign(), err)
}

// readTargets returns the metrics that must reach the precision. The median sojourn stands in for an infinite one.
func (p *Point) readTargets(names []string) ([]model.Metric, error) {
	if len(names) == 0 {
		names = defaultTargets(p.Whole())
	}
	var targets []model.Metric
	for _, name := range names {
		target := model.Metric(name)
		m := p.Metric(target)
		switch {
		case p.Omitted[name] != "":
			return nil, invalid.Fieldf("targets", "%s cannot be a target: %s", name, p.Omitted[name])
		case m == nil:
			return nil, invalid.Fieldf("targets", "%.64q is not measured in this study; %s", name, invalid.Suggest(name, p.Names()))
		case m.Infinite() && p.Measures.Delays && m.Part.Measured:
			target = model.SojournQuantile(p.Measures.Quantiles[0]).Of(m.Part.Name)
		}
		if !slices.Contains(targets, target) {
			targets = append(targets, target)
		}
	}
	return targets, nil
}

func defaultTargets(whole *metric.Part) []string {
	targets := []string{string(model.MeanWait)}
	if whole.NobodyWaits() {
		targets[0] = string(model.MeanSojourn)
	}
	if whole.CanLose && !whole.NeverFull {
		targets = append(targets, string(model.LossProbability))
	}
	return targets
}

// Budget is the most arrivals that the point may measure.
func (p *Point) Budget() uint64 {
	switch {
	case p.maxArrivals != 0:
		return p.maxArrivals
	case slices.ContainsFunc(p.Targets, p.erratic):
		return erraticMaxArrivals
	}
	return defaultMaxArrivals
}

// erratic reports whether a metric's estimate has infinite variance by every method that the study allows.
func (p *Point) erratic(name model.Metric) bool {
	return p.Metric(name).TailIndex <= 2 && (p.method == pb.Method_METHOD_PLAIN || !p.needsJumps(p.Metric(name)))
}

func (p *Point) lanesApply(measures model.Measures) bool {
	q, ok := p.Model.Queue()
	return ok && p.kernel != pb.Kernel_KERNEL_EVENT && simcore.LanesApply(q, measures)
}

// speed is about how many times faster than the general kernel plain runs with these measures are.
func (p *Point) speed(measures model.Measures) float64 {
	const lanesAdvantage = 16
	if p.lanesApply(measures) {
		return lanesAdvantage
	}
	return 1
}
