package simcore

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tailsim/tailsim/internal/feature"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/control"
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/internal/lanes"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
	"github.com/tailsim/tailsim/stats"
)

var laneFeatures = feature.Set{feature.OverflowLevel}

var errNoLanes = errors.New("vector lanes cannot run this queue with these measures: use the event kernel")

// RunLanes runs a job for which LanesApply, and that has no Restarts, stream.Width replications at a time. Such a group
// shares the streams of its first replication, one strand each, and costs the same however few of
// its lanes are wanted. The result has the law of that of RunEvents, but from other variates.
func RunLanes(ctx context.Context, job Job) (Result, error) {
	if err := job.Validate(); err != nil {
		return Result{}, err
	}
	queue, ok := job.AsQueue()
	if !ok || job.Restarts > 0 || job.Alternate || !LanesApply(queue, job.Measures) {
		return Result{}, errNoLanes
	}
	job.Queue = queue
	tallies := make([]Tally, job.Replications*job.Batches)
	for first := 0; first < job.Replications; first += lanes.Width {
		group := newLaneGroup(job, job.FirstReplication+uint64(first))
		observe(job, group)
		end := min(first+lanes.Width, job.Replications)
		if err := runLaneGroup(ctx, job, group, tallies[first*job.Batches:end*job.Batches]); err != nil {
			return Result{}, err
		}
	}
	return Result{Tallies: tallies}, nil
}

// LanesApply reports whether RunLanes can run a valid queue with these measures, and faster than
// RunEvents. The answer does not depend on the CPU.
func LanesApply(queue model.Queue, measures model.Measures) bool {
	if laneFeatures.Supports(feature.Of(&queue)) != nil || measures.Processes {
		return false
	}
	// Each of a law's few values would be an origin of the sojourns.
	if measures.Delays && (len(measures.Origins) > 1 || hasAtoms(queue.Service) && queue.Service.Quantile(0) != queue.Service.Quantile(1)) {
		return false
	}
	if _, ok := constantService(queue, measures); ok {
		return true
	}
	return generalLanesApply(queue) && (!measures.Occupancy || censusApplies(queue))
}

// constantService returns the service time of a GI/D/1/K queue, if it is far enough from the ends
// of the float64 range to be multiplied by a capacity or a tolerance, and its kernel can measure the queue.
func constantService(queue model.Queue, measures model.Measures) (float64, bool) {
	law, ok := queue.Service.(dist.Deterministic)
	ok = ok && (!measures.Occupancy || queue.Capacity <= lanes.MaxOccupancy)
	return law.Value, ok && queue.Servers == 1 && law.Value > 1e-200 && law.Value < 1e200
}

func generalLanesApply(queue model.Queue) bool {
	mean := queue.Service.Mean()
	if queue.OverflowLevel != 0 || queue.Servers > lanes.MaxServers || !(mean > 1e-200 && mean < 1e200) {
		return false
	}
	// Only the event kernel can tell a tie from a rounding error here.
	if hasAtoms(queue.Arrival) && hasAtoms(queue.Service) {
		return false
	}
	if queue.Capacity == queue.Servers {
		return true
	}
	return (!queue.Bounded() || queue.Capacity-queue.Servers <= lanes.MaxWaitingRoom) && clockResolves(queue)
}

// clockResolves rules out a gap and a service that are both too short for a clock to take in the right order.
func clockResolves(queue model.Queue) bool {
	tick := queue.Service.Mean() * lanes.ClockResolution
	return queue.Arrival.CDF(tick)*queue.Service.CDF(tick) < 1e-9
}

// censusApplies reports whether general lanes can measure the occupancy. They keep the time of everyone present
// in every lane, so a line must be bounded, or stable and without services that hold up a multitude.
func censusApplies(queue model.Queue) bool {
	const multitude = 1 << 16
	pace := queue.Service.Mean() / float64(queue.Servers)
	short := queue.Capacity <= lanes.MaxOccupancy || pace < queue.Arrival.Mean() && queue.Service.Survival(multitude*pace) < 1e-9
	return short && clockResolves(queue)
}

// hasAtoms reports whether a fixed sample of a law repeats a positive, finite value.
func hasAtoms(law dist.Distribution) bool {
	sample := make([]float64, 16*stream.Width)
	law.Sampler().Fill(stream.New(0, 0, stream.Services), sample)
	sample = slices.DeleteFunc(sample, func(x float64) bool { return x == 0 || math.IsInf(x, 1) })
	slices.Sort(sample)
	return len(slices.Compact(sample)) < len(sample)
}

// laneSource may use the variates a block at a time, where a law's own sampler must keep to rows.
func laneSource(law dist.Distribution, variates *stream.Stream) lanes.Source {
	if erlang, ok := law.(dist.Erlang); ok && erlang.Phases <= mostFactors {
		return erlangSource(erlang, variates)
	}
	if all := seriesOf(law); all != nil {
		return newSeriesSource(all, variates).fill
	}
	sampler := law.Sampler()
	return func(block []float64) { sampler.Fill(variates, block) }
}

func newLaneGroup(job Job, replication uint64) *lanes.Group {
	// A backlog comes first, at the end of whole blocks of rows, and with services from a stream of its own.
	const backlogServices = stream.Choices
	source := func(law dist.Distribution, purpose stream.Purpose) lanes.Source {
		usual, rows := laneSource(law, stream.New(job.Seed, replication, purpose)), 0
		backlog := func(block []float64) {
			// The rows before it find the queue empty.
			for i := range block {
				if block[i] = 0; rows+i/lanes.Width <= backlogRows(job)-job.Backlog {
					block[i] = math.Inf(1)
				}
			}
		}
		if purpose == stream.Services && job.Backlog > 0 {
			backlog = laneSource(law, stream.New(job.Seed, replication, backlogServices))
		}
		return func(block []float64) {
			if rows >= job.Backlog {
				usual(block)
				return
			}
			backlog(block)
			rows += lanes.BlockRows
		}
	}
	queue, capacity := job.Queue, 0
	if queue.Bounded() {
		capacity = queue.Capacity
	}
	gaps := source(queue.Arrival, stream.Arrivals)
	if service, ok := constantService(queue, job.Measures); ok {
		return lanes.NewConstant(lanes.Constant{
			Service: service, Capacity: capacity, OverflowLevel: queue.OverflowLevel, Occupancy: job.Measures.Occupancy,
		}, gaps)
	}
	general := lanes.General{Servers: queue.Servers, Capacity: capacity, Occupancy: job.Measures.Occupancy}
	return lanes.NewGeneral(general, gaps, source(queue.Service, stream.Services))
}

func backlogRows(job Job) int {
	return (job.Backlog + lanes.BlockRows - 1) / lanes.BlockRows * lanes.BlockRows
}

// observe adds the delays and the controls that a job asks for.
func observe(job Job, group *lanes.Group) {
	queue := job.Queue
	if job.Measures.Delays {
		service, tie := feed.Survey(queue.Service), 0.0
		if service.Atoms {
			tie = float64(service.Quartile * feed.Closeness)
		}
		group.MeasureDelays(job.Measures, service.Mean, tie)
	}
	if job.Controls != nil {
		scale := 1 / control.Round(job.Controls[0], 8)
		services := control.OfServices(queue.Service, scale)
		group.MeasureControls(scale, control.OfGaps(queue.Arrival, job.Controls[0], scale, 2-len(services)), services)
	}
}

// runLaneGroup fills the tallies of as many lanes as they have room for.
func runLaneGroup(ctx context.Context, job Job, group *lanes.Group, tallies []Tally) error {
	var totals [lanes.Width]lanes.Totals
	discarded := job.Warmup + uint64(backlogRows(job))
	for batch := range job.Batches {
		if err := group.Skip(ctx, discarded); err != nil {
			return err
		}
		if err := group.Run(ctx, job.BatchSize, &totals); err != nil {
			return err
		}
		for lane := range len(tallies) / job.Batches {
			tallies[lane*job.Batches+batch] = laneTally(job.BatchSize, &totals[lane])
		}
		discarded = job.BatchGap
	}
	return nil
}

func laneTally(arrivals uint64, totals *lanes.Totals) Tally {
	t := totals.Observed
	t.Arrivals, t.Lost, t.Served, t.Delayed, t.Overflowed = arrivals, arrivals-totals.Admitted, totals.Admitted, totals.Delayed, totals.Overflowed
	t.Wait, t.Service, t.FullTime = totals.Wait, totals.Service, totals.FullTime
	t.OccupancyArrivals, t.OccupancyTime = binnedByCount(totals.Found), binnedByCount(totals.Time)
	return t
}

// binnedByCount turns a table by count into one by stats.CountBin.
func binnedByCount[T uint64 | float64](byCount []T) []T {
	if len(byCount) == 0 {
		return nil
	}
	bins := make([]T, stats.CountBin(len(byCount)-1)+1)
	for count, x := range byCount {
		bins[stats.CountBin(count)] += x
	}
	return bins
}
