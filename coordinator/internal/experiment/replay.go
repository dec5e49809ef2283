package experiment

import (
	"fmt"
	"math"
	"slices"
	"sync"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/internal/input/fit"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/series"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// Each replication of a replay starts at a random row of the circular trace, so replications are independent and their
// spread gives an honest interval for that trace. Two things that their spread cannot show are read from the trace itself:
// a burst that no replication happened to meet, and a backlog that takes longer to build than a pilot watches.

const (
	warnReplayed = "The trace is replayed round and round, so the intervals are for this trace alone. Other traffic of the same kind may differ " +
		"by far more, and nothing rarer than once in its %d rows can show."
	warnResampled = "%s: the values are correlated (lag-1 rank correlation %.2f), and resampling them loses that. Waits and losses " +
		"may be far from those of the real traffic. Give `replay: true` to keep their order."
	warnFewLaps       = "The run may have missed a burst of the replayed trace: it takes %.2g arrivals to pass each row often enough. Allow that many."
	remedyLongerTrace = "The run has passed each row of the trace many times, so only a longer trace can tell more."
)

// replay is a source of which the gaps, the work or both are taken from a trace in order.
type replay struct {
	// gaps and work are nil if they are not replayed.
	gaps, work []float64
	// load is that of the busiest server, and room is the places in front of it.
	load, room float64
}

func (r replay) rows() int { return max(len(r.gaps), len(r.work)) }

func newReplay(gaps, work dist.Distribution, load float64, capacity int) replay {
	values := func(law dist.Distribution) []float64 {
		if trace, replayed := dist.Replayed(law); replayed {
			return trace.Series.Values()
		}
		return nil
	}
	if !(load > 0) {
		load = 0.9 // A guess, where the load depends on the queue.
	}
	return replay{values(gaps), values(work), load, float64(capacity)}
}

func replaysOf(s subject) (replays []replay) {
	switch s := s.(type) {
	case singleQueue:
		if load, _ := s.Load(); s.Replays() {
			replays = []replay{newReplay(s.Arrival, s.Service, load, s.Capacity)}
		}
	case network:
		if !s.Replays() {
			return nil
		}
		load, capacity := 0.0, 0
		for i, node := range s.Traffic().Nodes {
			load, capacity = max(load, node.Load), max(capacity, s.Nodes[i].Capacity)
		}
		for _, flow := range s.Flows {
			replays = append(replays, newReplay(flow.Arrival, flow.Size, load, capacity))
		}
	}
	return replays
}

// lapArrivals is the number of arrivals in which every replayed trace comes round once.
func lapArrivals(s subject) (arrivals float64) {
	n, isNetwork := s.(network)
	for i, r := range replaysOf(s) {
		perRow := 1.0
		if isNetwork {
			perRow = arrivalsPerRow(n.Flows, n.Flows[i])
		} else if q, ok := s.(singleQueue); ok {
			perRow = q.MeanBatch()
		}
		arrivals = max(arrivals, perRow*float64(r.rows()))
	}
	return arrivals
}

func arrivalsPerRow(flows []model.Flow, own model.Flow) float64 {
	total := 0.0
	for _, flow := range flows {
		rate, _ := flow.ArrivalRate()
		total += rate
	}
	if rate, _ := own.ArrivalRate(); rate > 0 {
		return total / rate * own.Source().MeanBatch()
	}
	return float64(len(flows))
}

// memory is the most rows for which the backlog neither empties nor fills its room, by Lindley's recursion over two
// laps with the mean in place of what is not replayed. After that many, an empty start has left no mark.
func (r replay) memory() (longest int) {
	relative := func(values []float64) func(row int) float64 {
		if values == nil {
			return func(int) float64 { return 1 }
		}
		sum := 0.0
		for _, x := range values {
			sum += x
		}
		return func(row int) float64 { return values[row%len(values)] * float64(len(values)) / sum }
	}
	gap, work := relative(r.gaps), relative(r.work)
	backlog, since := 0.0, 0
	for row := range 2 * r.rows() {
		if backlog += float64(r.load*work(row)) - gap(row); backlog <= 0 || backlog >= r.load*r.room {
			backlog, since = min(max(backlog, 0), r.load*r.room), row
		}
		longest = max(longest, row-since)
	}
	return longest
}

// allowForReplay lengthens the warm-up that a pilot has found, or marks it as unsettled if that costs too much.
func (p *point) allowForReplay(f *statev1.Findings) {
	for _, r := range replaysOf(p.subject) {
		if r.rows() == 0 {
			continue
		}
		needed, limit := float64(r.memory())*p.lap/float64(r.rows()), p.pilotBudget()/(blockCount*lengthPerWarmup)
		f.Warmup, f.Unsettled = max(f.GetWarmup(), uint64(min(needed, limit))), f.GetUnsettled() || needed > max(limit, float64(f.GetWarmup()))
	}
}

// takeReplay notes what a point replays. The rare-event methods need independent gaps, or a state that can be copied.
func (p *point) takeReplay(s subject) error {
	if p.lap = lapArrivals(s); p.lap == 0 {
		return nil
	}
	if p.forced() {
		return invalid.Fieldf("method", "a replayed trace is only simulated plainly; use plain or auto, or leave out replay")
	}
	p.method = pb.Method_METHOD_PLAIN
	return nil
}

// lapGrowth is the factor by which the run must grow to meet every row of the replayed traces often enough.
func (e *evidence) lapGrowth() float64 { return fewOccurrences * e.lap / float64(e.arrivals) }

// needsLaps reports whether the run is too short for its traces, and the budget allows one that is not.
func (e *evidence) needsLaps() bool {
	return e.lapGrowth() > 1 && fewOccurrences*e.lap <= float64(e.budget())
}

// scripted reports whether nothing is left to chance but the start, so that what many laps have not shown never happens.
func (e *evidence) scripted() bool {
	q, single := e.subject.(singleQueue)
	fixed := func(law dist.Distribution) bool {
		_, replayed := dist.Replayed(law)
		_, constant := law.(dist.Deterministic)
		return replayed || constant
	}
	if !single || !q.Replays() || !q.Singly() || !fixed(q.Arrival) || !fixed(q.Service) || q.Discipline == model.RandomOrder {
		return false
	}
	r := replaysOf(q)[0]
	return r.gaps == nil || r.work == nil || len(r.gaps) == len(r.work)
}

func (c *critic) fewLaps(reading) string {
	if c.lapGrowth() > 1 {
		return fmt.Sprintf(warnFewLaps, fewOccurrences*c.lap)
	}
	return ""
}

// resampling is a trace whose order a study throws away.
type resampling struct {
	field      string
	dependence func() fit.Dependence
}

// resamplings are shared by the points of a study, and measured on first use.
func resamplings(spec *pb.StudySpec) (all []resampling) {
	for _, use := range series.Uses(spec) {
		values := use.GetSamples()
		if held := series.Find(use.GetDigest()); held != nil {
			values = held.Values()
		}
		// The order of a few values, or of sorted ones, is not that in which they were measured.
		const leastValues = 100
		if !use.GetReplay() && len(values) >= leastValues && !slices.IsSorted(values) {
			all = append(all, resampling{use.Path, sync.OnceValue(func() fit.Dependence { return fit.MeasureDependence(values) })})
		}
	}
	return all
}

// traceWarnings say what a result that rests on traces does not cover.
func (p *point) traceWarnings() (warnings []string) {
	if replays := replaysOf(p.subject); len(replays) > 0 {
		longest := slices.MaxFunc(replays, func(a, b replay) int { return a.rows() - b.rows() })
		warnings = append(warnings, fmt.Sprintf(warnReplayed, longest.rows()))
	}
	for _, r := range p.resampled {
		if d := r.dependence(); d.Correlated {
			warnings = append(warnings, fmt.Sprintf(warnResampled, r.field, math.Round(100*d.Lags[0].Ranks)/100))
		}
	}
	return warnings
}
