package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/coordinator/internal/track"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

const (
	defaultMaxArrivals = 10_000_000_000
	// erraticMaxArrivals is the default budget when a target has infinite variance, so that more would gain little.
	erraticMaxArrivals = 200_000_000
	// unreachedMaxArrivals is the default budget of a loss that neither plain runs nor splitting have met, and that may be impossible.
	unreachedMaxArrivals = 20_000_000

	mostArrivals  = track.MostArrivals
	mostListed    = 32
	mostWarmup    = 1e13
	finestPrecise = 1e-7
)

var defaultQuantiles = []float64{0.5, 0.9, 0.99, 0.999}

// Settings is a validated Run with its defaults filled in.
type Settings struct {
	Seed                  uint64
	Confidence, Precision float64
	// maxArrivals and arrivals are zero where they were not given.
	maxArrivals, arrivals uint64
	// warmup is nil where the pilot decides it, and hand unless the design is fixed by hand.
	warmup            *uint64
	hand              *handDesign
	method            pb.Method
	kernel            pb.Kernel
	measure           []pb.Measure
	Measures          model.Measures
	independentPoints bool
	Solver            string
}

// ReadSettings reports a fault as an *invalid.Error with a path from the run.
func ReadSettings(run *pb.Run) (Settings, error) {
	if run == nil {
		run = &pb.Run{}
	}
	s := Settings{
		Seed: given(run.Seed, 1), Confidence: given(run.Confidence, 0.95), Precision: given(run.Precision, 0.01),
		maxArrivals: run.GetMaxArrivals(), arrivals: run.GetArrivals(), warmup: run.Warmup,
		method: run.GetMethod(), kernel: run.GetKernel(), measure: slices.Compact(slices.Sorted(slices.Values(run.GetMeasure()))),
		independentPoints: run.GetIndependentPoints(), Solver: run.GetSolver(),
	}
	var handErr, measuresErr error
	s.hand, handErr = readHandDesign(run)
	s.Measures, measuresErr = readMeasures(run)
	return s, cmp.Or(
		inRange("confidence", run.Confidence, 0.5, 0.9999, "such as 0.95"),
		inRange("precision", run.Precision, finestPrecise, 0.9, "such as 0.01 for 1%"),
		inRange("max_arrivals", run.MaxArrivals, 1, mostArrivals, "or leave it out"),
		inRange("arrivals", run.Arrivals, 1, mostArrivals, "or leave it out"),
		inRange("warmup", run.Warmup, 0, mostWarmup, "or leave it out"),
		knownEnum("method", run.GetMethod()), knownEnum("kernel", run.GetKernel()),
		handErr, measuresErr, s.checkLength(run), s.checkSolver())
}

// checkLength allows one way to decide the length of a study, within its budget.
func (s Settings) checkLength(run *pb.Run) error {
	switch {
	case run.Precision != nil && run.Arrivals != nil:
		return invalid.Fieldf("arrivals", "fixes the length, and so does precision; keep one, or use max_arrivals as a budget")
	case s.hand != nil && (run.Precision != nil || run.Arrivals != nil):
		return invalid.Fieldf(s.hand.firstField, "fixes the design by hand, which does not go with precision or arrivals; keep one of the three")
	case s.maxArrivals != 0 && s.FixedArrivals() > float64(s.maxArrivals):
		return invalid.Fieldf("max_arrivals", "%d is less than the %.0f arrivals that the study fixes; raise it, or leave it out", s.maxArrivals, s.FixedArrivals())
	}
	return nil
}

// FixedArrivals is the number of measured arrivals, or zero if the precision decides it.
func (s Settings) FixedArrivals() float64 {
	if s.hand != nil {
		return float64(s.hand.replications) * float64(s.hand.batches) * float64(s.hand.batchSize)
	}
	return float64(s.arrivals)
}

func (s Settings) checkSolver() error {
	if s.Solver == "" || slices.Contains(analytic.Solvers(), s.Solver) {
		return nil
	}
	return invalid.Fieldf("solver", "%.64q is unknown; %s", s.Solver, invalid.Suggest(s.Solver, analytic.Solvers()))
}

func readMeasures(run *pb.Run) (model.Measures, error) {
	for i, measure := range run.GetMeasure() {
		if measure == pb.Measure_MEASURE_UNSPECIFIED || knownEnum("", measure) != nil {
			return model.Measures{}, invalid.Fieldf(fmt.Sprintf("measure[%d]", i), "unknown; use occupancy, quantiles or processes")
		}
	}
	measures := translate.Measures(run.GetMeasure(), nil)
	var quantilesErr, timesErr error
	measures.Quantiles, quantilesErr = readList("quantiles", run.GetQuantiles(), measures.Delays, 1e-9, 1-1e-9, "such as 0.99")
	measures.TailTimes, timesErr = readList("tail_times", run.GetTailTimes(), measures.Delays, 0, math.MaxFloat64, "in the unit of the service times")
	if measures.Delays && len(measures.Quantiles) == 0 {
		measures.Quantiles = defaultQuantiles
	}
	return measures, cmp.Or(quantilesErr, timesErr)
}

// readList returns the distinct values of a list that belongs to measure quantiles, in rising order.
func readList(field string, values []float64, measured bool, least, most float64, hint string) ([]float64, error) {
	switch {
	case len(values) > 0 && !measured:
		return nil, invalid.Fieldf(field, "needs the distribution of the waits; add measure: [quantiles]")
	case len(values) > mostListed:
		return nil, invalid.Fieldf(field, "%d values are over the limit of %d; give fewer", len(values), mostListed)
	}
	for i := range values {
		if err := inRange(fmt.Sprintf("%s[%d]", field, i), &values[i], least, most, hint); err != nil {
			return nil, err
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(values))), nil
}

// ReadMaxDuration returns a study's budget of wall-clock time, or zero for none.
func ReadMaxDuration(run *pb.Run) (time.Duration, error) {
	budget := run.GetMaxDuration()
	if budget != nil && (!budget.IsValid() || budget.AsDuration() <= 0) {
		return 0, invalid.Fieldf("max_duration", "is not a time above zero; give one such as 600s, or leave it out")
	}
	return budget.AsDuration(), nil
}

func given[T any](value *T, fallback T) T {
	if value == nil {
		return fallback
	}
	return *value
}

func inRange[T uint32 | uint64 | float64](field string, value *T, least, most float64, hint string) error {
	if value == nil || float64(*value) >= least && float64(*value) <= most {
		return nil
	}
	return invalid.Fieldf(field, "%v is out of range; give from %v to %v, %s", *value, least, most, hint)
}

func knownEnum(field string, value protoreflect.Enum) error {
	if value.Descriptor().Values().ByNumber(value.Number()) == nil {
		return invalid.Fieldf(field, "%d is unknown to this version of tailsim; use auto", value.Number())
	}
	return nil
}

// forced reports whether the study names a rare-event method.
func (s Settings) forced() bool {
	return s.method == pb.Method_METHOD_IMPORTANCE_SAMPLING || s.method == pb.Method_METHOD_SPLITTING
}
