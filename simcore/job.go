package simcore

import (
	"fmt"
	"math"
	"slices"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/internal/event"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

// Job is a set of independent replications of one queue or network. Each discards Warmup arrivals, and then
// measures Batches batches of BatchSize arrivals, discarding BatchGap arrivals between them. It starts with its sources
// in equilibrium, closed flows spread over their nodes, and nobody else present.
type Job struct {
	Queue model.Queue
	// Network, if not nil, stands in place of Queue. Arrivals are then those from the sources of all flows.
	Network *model.Network
	// Seed and FirstReplication address the random streams; replications are numbered consecutively.
	Seed, FirstReplication uint64
	Replications           int
	Warmup                 uint64
	Batches                int
	BatchSize, BatchGap    uint64
	Measures               model.Measures

	// Backlog, if not zero, starts from the opposite state instead: up to that many customers at each node, or as many
	// as any of its rules heeds, with buckets empty and averages high. Arrivals and services are those of the usual start.
	Backlog int
	// Alternate makes the replications with odd numbers start otherwise, so that they can be held against the rest. Only they take the
	// Backlog, and they shorten a population's long silences further during the warm-up. Lanes do not take it.
	Alternate bool
	// Watch asks for Tally.State, which StateNames explains. It is for finding a warm-up: a population with erratic idle
	// times, which begins any warm-up with exponential ones, then keeps those.
	Watch bool
	// Restarts makes each replication that many further independent runs, summed batch by batch. It suits short runs.
	Restarts int
	// Stays improves the spread of closed flows. It has, for each node, a guess at the mean time that an arrival spends
	// there over the mean service time. Nil means 1 for all.
	Stays []float64
	// Controls asks for Tally.Controls. It has, for each node, a guess at the mean wait there, or zero to leave the node out. The first
	// MaxControlledNodes that are not left out count.
	Controls []float64
}

// MaxControlledNodes is the most nodes whose backlogs Tally.Controls follows.
const MaxControlledNodes = event.MaxControlledNodes

// Limits on a job. They bound the memory of its result, and keep its counts from overflowing.
const (
	maxTallies   = 1 << 20
	maxArrivals  = 1 << 62
	maxTailTimes = 1000
	maxOrigins   = 100
)

// Validate returns a *dist.ParameterError for the first fault in the queue, the design or the measures.
func (j Job) Validate() error {
	if err := j.validateModel(); err != nil {
		return err
	}
	arrivals := (float64(j.Warmup) + float64(float64(j.Batches)*(float64(j.BatchSize)+float64(j.BatchGap)))) * (1 + float64(j.Restarts))
	switch {
	case j.Replications < 1 || j.Replications > maxTallies:
		return jobError("replications", "%d is out of range; give from 1 to %d", j.Replications, maxTallies)
	case j.FirstReplication > math.MaxUint64-uint64(j.Replications-1):
		return jobError("first_replication", "%d leaves no numbers for %d replications; start lower", j.FirstReplication, j.Replications)
	case j.Batches < 1 || j.Batches > maxTallies/j.Replications:
		return jobError("batches", "%d is out of range; give at least 1, and at most %d over all replications", j.Batches, maxTallies)
	case j.Network != nil && j.Replications*j.Batches > maxTallies/max(j.Network.Parts(), 1):
		return jobError("batches", "%d batches in all, each of %d flows and nodes, are over the limit of %d tallies; give fewer", j.Replications*j.Batches, j.Network.Parts(), maxTallies)
	case j.BatchSize < 1:
		return jobError("batch_size", "a batch needs arrivals; give at least 1")
	case arrivals > maxArrivals:
		return jobError("batch_size", "%.3g arrivals in a replication are over the limit of 2^62; shorten the batches, their gaps or the warm-up", arrivals)
	case len(j.Measures.TailTimes) > maxTailTimes:
		return jobError("tail_times", "%d times are over the limit of %d; give fewer", len(j.Measures.TailTimes), maxTailTimes)
	}
	for i, t := range j.Measures.TailTimes {
		if !(t >= 0 && t <= math.MaxFloat64) {
			return jobError(fmt.Sprintf("tail_times[%d]", i), "%v is out of range; give a finite time of 0 or more", t)
		}
	}
	return j.validateStart()
}

func (j Job) validateStart() error {
	isTime := func(x float64) bool { return x >= 0 && x <= math.MaxFloat64 }
	allTimes := func(xs []float64) bool { return !slices.ContainsFunc(xs, func(x float64) bool { return !isTime(x) }) }
	switch origins := j.Measures.Origins; {
	case j.Backlog < 0 || j.Backlog > model.MaxCapacity:
		return jobError("backlog", "%d is out of range; give from 0 to %d", j.Backlog, model.MaxCapacity)
	case j.Restarts < 0:
		return jobError("restarts", "%d is negative; give 0 or more", j.Restarts)
	case j.Stays != nil && (len(j.Stays) != len(j.AsNetwork().Nodes) || !allTimes(j.Stays) || slices.Contains(j.Stays, 0)):
		return jobError("stays", "give a finite number above 0 for each node, or none")
	case j.Controls != nil && (len(j.Controls) != len(j.AsNetwork().Nodes) || !allTimes(j.Controls) || slices.Max(j.Controls) == 0):
		return jobError("controls", "give a finite time for each node, at least one of them above 0, or none")
	case len(origins) > maxOrigins || !allTimes(origins) || !slices.IsSorted(origins):
		return jobError("origins", "give at most %d finite times in rising order", maxOrigins)
	}
	return nil
}

func (j Job) start() event.Start {
	return event.Start{Backlog: j.Backlog, Stays: j.Stays, Watch: j.Watch, Controls: j.Controls, Alternate: j.Alternate}
}

// StateNames says what the numbers of Tally.State are, for a valid network.
func StateNames(n *model.Network) []string {
	return event.New(n, model.Measures{}, event.Start{}).StateNames()
}

func (j Job) validateModel() error {
	used, validate := feature.Of(&j.Queue), j.Queue.Validate
	if j.Network != nil {
		used, validate = feature.Of(j.Network), j.Network.Validate
	}
	if err := validate(); err != nil {
		return err
	}
	if err := event.Supported.Supports(used); err != nil {
		return jobError("queue", "the kernel cannot run this model, because %v", err)
	}
	return nil
}

// AsNetwork returns the job's model as a network.
func (j Job) AsNetwork() *model.Network {
	if j.Network != nil {
		return j.Network
	}
	return j.Queue.Network()
}

// AsQueue returns the job's model as a queue, and reports whether it is one.
func (j Job) AsQueue() (model.Queue, bool) {
	if j.Network != nil {
		return j.Network.Queue()
	}
	return j.Queue, true
}

func jobError(field, format string, args ...any) error {
	return &dist.ParameterError{Field: field, Problem: fmt.Sprintf(format, args...)}
}

// Result is what a Job measured.
type Result struct {
	// Tallies has one entry per batch: all of the first replication's, then the next one's.
	Tallies []Tally
}

// Tally holds sums over one batch.
type Tally = tally.Tally
