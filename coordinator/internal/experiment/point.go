package experiment

import (
	"cmp"
	"math"
	"slices"

	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

// falseAlarmRate is the chance that a correct study has any verdict of disagreement.
const falseAlarmRate = 0.001

// point is one setting of a study's swept fields.
type point struct {
	settings
	catalogue
	parameters map[string]float64
	// index counts from 0 among the study's siblings points.
	index, siblings int
	subject         subject
	targets         []model.Metric
	// goal is set in a size study, whose subject is the smallest candidate.
	goal *goal
	// limit, in a candidate of a size study, is the value that its one target must be shown to lie above or below.
	limit float64
	// lap is the arrivals in which the replayed traces come round, or zero. resampled are the other traces.
	lap       float64
	resampled []resampling
}

func newPoint(setting translate.Setting, index, siblings int) (*point, error) {
	run, err := readSettings(setting.Spec.GetRun())
	if err != nil {
		return nil, invalid.Under("run", err)
	}
	p := &point{settings: run, parameters: setting.Parameters, index: index, siblings: siblings}
	if setting.Spec.GetSize() != nil {
		return p, p.readGoal(setting.Spec)
	}
	subject, err := readSubject(setting.Spec)
	if err != nil {
		return nil, err
	}
	return p, invalid.Under("run", cmp.Or(p.setSubject(subject, setting.Spec.GetRun().GetTargets()), run.checkMethod(subject)))
}

// setSubject works out what can be measured, and checks the settings against that.
func (p *point) setSubject(subject subject, targets []string) error {
	if err := p.takeReplay(subject); err != nil {
		return err
	}
	parts := subject.parts()
	if parts[0].tails.wait <= 1 && !p.measures.Delays {
		// Quantiles are offered in place of an infinite mean.
		p.measure = append(slices.Clone(p.measure), pb.Measure_MEASURE_QUANTILES)
		p.measures.Delays, p.measures.Quantiles = true, defaultQuantiles
	}
	p.subject, p.catalogue = subject, newCatalogue(parts, p.measures)
	if p.kernel == pb.Kernel_KERNEL_LANES && !subject.lanesApply(p.measures) {
		return invalid.Fieldf("kernel", "lanes cannot run this model with these measures; use auto or event")
	}
	if err := p.checkHandDesign(); err != nil {
		return err
	}
	var err error
	p.targets, err = p.readTargets(targets)
	return err
}

// readTargets returns the metrics that must reach the precision. The median sojourn stands in for an infinite one.
func (p *point) readTargets(names []string) ([]model.Metric, error) {
	if len(names) == 0 {
		names = defaultTargets(p.whole())
	}
	var targets []model.Metric
	for _, name := range names {
		target := model.Metric(name)
		m := p.metric(target)
		switch {
		case p.omitted[name] != "":
			return nil, invalid.Fieldf("targets", "%s cannot be a target: %s", name, p.omitted[name])
		case m == nil:
			return nil, invalid.Fieldf("targets", "%.64q is not measured in this study; %s", name, invalid.Suggest(name, p.names()))
		case m.infinite() && p.measures.Delays && m.part.measured:
			target = model.SojournQuantile(p.measures.Quantiles[0]).Of(m.part.name)
		}
		if !slices.Contains(targets, target) {
			targets = append(targets, target)
		}
	}
	return targets, nil
}

func defaultTargets(whole *part) []string {
	targets := []string{string(model.MeanWait)}
	if whole.nobodyWaits() {
		targets[0] = string(model.MeanSojourn)
	}
	if whole.canLose && !whole.neverFull {
		targets = append(targets, string(model.LossProbability))
	}
	return targets
}

// budget is the most arrivals that the point may measure.
func (p *point) budget() uint64 {
	switch {
	case p.maxArrivals != 0:
		return p.maxArrivals
	case slices.ContainsFunc(p.targets, p.erratic):
		return erraticMaxArrivals
	}
	return defaultMaxArrivals
}

// erratic reports whether a metric's estimate has infinite variance by every method that the study allows.
func (p *point) erratic(name model.Metric) bool {
	weighable := p.metric(name).isLoss() && p.method != pb.Method_METHOD_PLAIN && p.needsBigJump()
	return p.metric(name).tailIndex <= 2 && !weighable
}

// toleranceLevel shares the false-alarm rate among all the study's verdicts, by Bonferroni's inequality.
func (p *point) toleranceLevel() float64 {
	return math.Max(p.confidence, 1-falseAlarmRate/float64(p.siblings*len(p.metrics)))
}
