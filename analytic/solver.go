package analytic

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// problem is a valid queue and what is asked of it.
type problem struct {
	model.Queue
	measures model.Measures
}

// question is a model and what is asked of it: a problem or a network.
type question interface {
	// uses returns the features of the model.
	uses() feature.Set
	// kind names the sort of model in a message.
	kind() string
	// missing returns the outputs that are asked for and that a solution lacks.
	missing(Solution) outputs
	// nearestSolved names the models like this one that have a solver.
	nearestSolved() string
	asked() model.Measures
}

func (p problem) uses() feature.Set { return feature.Of(&p.Queue) }

func (problem) kind() string { return "a single queue" }

func (p problem) asked() model.Measures { return p.measures }

// solver is a method for a single queue.
type solver = method[problem]

// method is one method of solution.
type method[Q question] struct {
	name string
	// features are those that it heeds. It never sees a model with any other.
	features feature.Set
	// needs completes the sentence "it needs ..." for a user whose model it does not fit.
	needs string
	// applies is a quick test of the laws, the counts and the features that meet, whatever the size of the model.
	applies func(Q) bool
	// offers lists the outputs for which the solver is tried while they are asked for and missing.
	offers outputs
	// solve may leave the Solver fields empty. After an error, the next solver is tried.
	solve func(context.Context, Q) (Solution, error)
}

// outputs is a set of kinds of result.
type outputs uint

const (
	// offersMeans stands for the exact mean wait and loss, and what comes with them.
	offersMeans outputs = 1 << iota
	// offersOccupancy stands for the number in the system, and the overflow probability.
	offersOccupancy
	offersDelays
	offersProcesses
	// offersEstimates stands for bounds and approximations so cheap that they are always given.
	offersEstimates
)

// Limits on one solve, which a solver checks with checkSize before it starts.
const (
	maxBytes = 1 << 30
	// maxOperations is the number of multiply-adds that one core does in about ten seconds.
	maxOperations = 2e10
	// maxListed is the most entries given of an unbounded queue's occupancy.
	maxListed = 1 << 16
)

var errOverloaded = errors.New("the load is 1 or more, so the queue grows without end; lower the load or set a capacity")

// checkSize refuses a solve that would hold too many float64 numbers or do too many multiply-adds.
// size describes the model, as in "80 levels of 160 phases".
func checkSize(size string, numbers, operations float64) error {
	return checkCost(size, "use a smaller capacity, fewer servers or fewer phases", numbers, operations)
}

func checkCost(size, remedy string, numbers, operations float64) error {
	if bytes := 8 * numbers; bytes > maxBytes {
		return fmt.Errorf("too large: %s would take %.3g GiB, and the limit is %d GiB; %s", size, bytes/(1<<30), maxBytes>>30, remedy)
	}
	if operations > maxOperations {
		return fmt.Errorf("too large: %s would take %.2g operations, and the limit is %.2g; %s", size, operations, maxOperations, remedy)
	}
	return nil
}

// check returns the reason why the solver may not be given a model, or nil.
func (s method[Q]) check(p Q) error {
	if err := s.features.Supports(p.uses()); err != nil {
		return err
	}
	if !s.applies(p) {
		return errors.New("it needs " + s.needs)
	}
	return nil
}

// registry lists solvers, best first.
type registry[Q question] []method[Q]

// names returns the solvers' names.
func (r registry[Q]) names() (names []string) {
	for _, s := range r {
		names = append(names, s.name)
	}
	return names
}

// find returns the solver of a name in any case, or nil.
func (r registry[Q]) find(name string) *method[Q] {
	if i := slices.IndexFunc(r, func(s method[Q]) bool { return strings.EqualFold(s.name, name) }); i >= 0 {
		return &r[i]
	}
	return nil
}

// combine runs in turn the solvers that may be given the model, each only if it is named or offers something that is still missing.
func (r registry[Q]) combine(ctx context.Context, p Q, named bool) Solution {
	all := Solution{
		Exact:          map[model.Metric]Value{},
		Bounds:         map[model.Metric]Bound{},
		Approximations: map[model.Metric][]Value{},
	}
	var failures []string
	for _, s := range r {
		if !named && s.offers&p.missing(all) == 0 || s.check(p) != nil {
			continue
		}
		part, err := s.run(ctx, p)
		if err != nil {
			failures = append(failures, s.name+": "+err.Error())
			continue
		}
		all.add(part, s.name)
	}
	if !p.asked().Occupancy {
		all.OverTime, all.OnArrival = nil, nil
	}
	switch lacking := p.missing(all)&offersMeans != 0; {
	case named, lacking && len(failures) > 0:
		all.Unsolved = strings.Join(failures, "; ")
	case lacking:
		all.Unsolved = "no exact solver covers this model: " + r.whyNone(p)
	}
	return all
}

// whyNone names the features that no solver supports, or else the nearest models that are solved.
func (r registry[Q]) whyNone(p Q) string {
	var beyond []string
	for _, name := range p.uses() {
		if !slices.ContainsFunc(r, func(s method[Q]) bool { return s.features.Has(name) }) {
			beyond = append(beyond, string(name))
		}
	}
	switch {
	case slices.Contains(beyond, string(feature.Replay)):
		return "the solvers need independent times, and a replayed trace keeps its order"
	case beyond != nil:
		return fmt.Sprintf("those for %s do not support %s", p.kind(), strings.Join(beyond, " or "))
	}
	return p.nearestSolved()
}

// run turns a panic, such as a numerical library's, or a result that is not a number into a failure of this solver alone.
func (s method[Q]) run(ctx context.Context, p Q) (part Solution, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			part, err = Solution{}, fmt.Errorf("internal error: %v", cause)
		}
	}()
	if s.offers != offersEstimates && ctx.Err() != nil {
		return Solution{}, context.Cause(ctx)
	}
	if part, err = s.solve(ctx, p); err != nil {
		if ctx.Err() != nil {
			err = context.Cause(ctx)
		}
		return Solution{}, err
	}
	for _, metric := range slices.Sorted(maps.Keys(part.Exact)) {
		if v := part.Exact[metric]; math.IsNaN(v.Value) || math.IsNaN(v.Error) {
			return Solution{}, fmt.Errorf("%s is beyond the range of floating point; use less extreme parameters", metric)
		}
	}
	return part, nil
}

// add takes from part whatever s lacks, and the tighter of two bounds.
func (s *Solution) add(part Solution, name string) {
	for metric, v := range part.Exact {
		if _, known := s.Exact[metric]; !known {
			v.Solver = name
			s.Exact[metric] = v
		}
	}
	for metric, b := range part.Bounds {
		if old, known := s.Bounds[metric]; !known || b.Upper-b.Lower < old.Upper-old.Lower {
			b.Solver = name
			s.Bounds[metric] = b
		}
	}
	for metric, values := range part.Approximations {
		for _, v := range values {
			v.Solver = name
			s.Approximations[metric] = append(s.Approximations[metric], v)
		}
	}
	if s.OverTime == nil {
		s.OverTime = part.OverTime
	}
	if s.OnArrival == nil {
		s.OnArrival = part.OnArrival
	}
}

// lacks reports whether any of the metrics has no exact value.
func (s *Solution) lacks(metrics ...model.Metric) bool {
	return slices.ContainsFunc(metrics, func(m model.Metric) bool { _, known := s.Exact[m]; return !known })
}

func (p problem) missing(s Solution) outputs {
	missing := offersEstimates
	if s.lacks(model.MeanWait) || p.CanLose() && s.lacks(model.LossProbability) {
		missing |= offersMeans
	}
	if p.measures.Occupancy && s.OnArrival == nil || p.OverflowLevel > 0 && s.lacks(model.OverflowProbability) {
		missing |= offersOccupancy
	}
	if s.lacks(p.delayMetrics()...) {
		missing |= offersDelays
	}
	if p.measures.Processes && s.lacks(model.CVInterdeparture, model.CVIdlePeriod, model.CVBusyPeriod) {
		missing |= offersProcesses
	}
	return missing
}

// delayMetrics lists the quantiles and tail probabilities that are asked for.
func (p problem) delayMetrics() []model.Metric {
	if !p.measures.Delays {
		return nil
	}
	var metrics []model.Metric
	for _, level := range p.measures.Quantiles {
		metrics = append(metrics, model.WaitQuantile(level), model.SojournQuantile(level))
	}
	for _, t := range p.measures.TailTimes {
		metrics = append(metrics, model.WaitAbove(t), model.SojournAbove(t))
	}
	return metrics
}

func (p problem) nearestSolved() string {
	const phaseType = "phase-type (exponential, Erlang, hyperexponential, Coxian or truncated power tail)"
	switch {
	case len(p.WorkloadBands) > 0:
		return "workload bands are solved for one FIFO server, unbounded room, exponential service, and single arrivals after independent gaps, with no population"
	case p.feedsBack() && (p.Markovian != nil || p.BatchSizes != nil):
		return "a population or a blocked source is solved for single arrivals after independent gaps"
	case p.Population > 0 && p.BlockSource && !isExponential(p.Arrival):
		return "a population that is blocked is solved with exponential idle times"
	case p.Population > 0:
		return "a finite population is solved with exponential laws, or with any laws if nobody waits or the servers are shared, " +
			"unless both laws are constant or listed values"
	case !p.servesToCompletion():
		return "sharing and preemption are solved for exponential service, or for Poisson arrivals with unlimited sharing or one preemptive server"
	case p.Markovian != nil || p.BatchSizes != nil || p.BlockSource:
		return "correlated gaps, batches and a blocked source are solved when the laws are " + phaseType
	default:
		return "a queue is solved when its service is exponential, when it is M/G/1/K, GI/D/1/K or unbounded M/D/n, or when both its laws are " + phaseType
	}
}
