package solver

import (
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// Features that the solvers of a single queue start from. The overflow level only adds a metric.
var (
	// NonPreemptive are those of a queue in which a service, once begun, runs at full rate to its end.
	NonPreemptive = feature.Set{feature.OverflowLevel, feature.LIFO, feature.RandomOrder}
	// AnyDiscipline adds those under which it does not. With exponential service, or where nobody waits, they change no mean.
	AnyDiscipline = NonPreemptive.With(feature.ProcessorSharing, feature.SharingLimit, feature.PreemptiveLIFO)
)

// Problem is a valid queue and what is asked of it.
type Problem struct {
	model.Queue
	Measures model.Measures
}

// QueueMethod is a method for a single queue.
type QueueMethod = Method[Problem]

// Uses implements Question.
func (p Problem) Uses() feature.Set { return feature.Of(&p.Queue) }

// Kind implements Question.
func (Problem) Kind() string { return "a single queue" }

// Asked implements Question.
func (p Problem) Asked() model.Measures { return p.Measures }

// Missing implements Question.
func (p Problem) Missing(s Solution) Outputs {
	missing := Estimates
	if s.Lacks(model.MeanWait) || p.CanLose() && s.Lacks(model.LossProbability) {
		missing |= Means
	}
	if p.Measures.Occupancy && s.OnArrival == nil || p.OverflowLevel > 0 && s.Lacks(model.OverflowProbability) {
		missing |= Occupancy
	}
	if s.Lacks(p.DelayMetrics()...) {
		missing |= Delays
	}
	if p.Measures.Processes && s.Lacks(model.CVInterdeparture, model.CVIdlePeriod, model.CVBusyPeriod) {
		missing |= Processes
	}
	return missing
}

// DelayMetrics lists the quantiles and tail probabilities that are asked for.
func (p Problem) DelayMetrics() []model.Metric {
	if !p.Measures.Delays {
		return nil
	}
	var metrics []model.Metric
	for _, level := range p.Measures.Quantiles {
		metrics = append(metrics, model.WaitQuantile(level), model.SojournQuantile(level))
	}
	for _, t := range p.Measures.TailTimes {
		metrics = append(metrics, model.WaitAbove(t), model.SojournAbove(t))
	}
	return metrics
}

// NearestSolved implements Question.
func (p Problem) NearestSolved() string {
	const phaseType = "phase-type (exponential, Erlang, hyperexponential, Coxian or truncated power tail)"
	switch {
	case len(p.WorkloadBands) > 0:
		return "workload bands are solved for one FIFO server, unbounded room, exponential service, and single arrivals after independent gaps, with no population"
	case p.FeedsBack() && (p.Markovian != nil || p.BatchSizes != nil):
		return "a population or a blocked source is solved for single arrivals after independent gaps"
	case p.Population > 0 && p.BlockSource && !IsExponential(p.Arrival):
		return "a population that is blocked is solved with exponential idle times"
	case p.Population > 0:
		return "a finite population is solved with exponential laws, or with any laws if nobody waits or the servers are shared, " +
			"unless both laws are constant or listed values"
	case !p.ServesToCompletion():
		return "sharing and preemption are solved for exponential service, or for Poisson arrivals with unlimited sharing or one preemptive server"
	case p.Markovian != nil || p.BatchSizes != nil || p.BlockSource:
		return "correlated gaps, batches and a blocked source are solved when the laws are " + phaseType
	default:
		return "a queue is solved when its service is exponential, when it is M/G/1/K, GI/D/1/K or unbounded M/D/n, or when both its laws are " + phaseType
	}
}

// FeedsBack reports whether the gaps depend on the number present.
func (p Problem) FeedsBack() bool { return p.Population > 0 || p.BlockSource }

// ServesToCompletion reports whether a service, once begun, runs at full rate to its end. Such
// disciplines do not look at service times, so they share the law of the number in the system,
// and with it the loss, the chance of waiting and every mean.
func (p Problem) ServesToCompletion() bool {
	return p.Discipline == model.FIFO || p.Discipline == model.LIFO || p.Discipline == model.RandomOrder || !p.CanWait()
}
