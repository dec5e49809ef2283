package experiment

import (
	"context"
	"math"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/rare"
	"github.com/tailsim/tailsim/simcore/tally"
)

// singleQueue is a subject with one class of customers.
type singleQueue struct{ model.Queue }

func (q singleQueue) describe() *pb.Model { return translate.Describe(q.Queue) }

func (q singleQueue) ship(unit *pb.Unit) { unit.Queue = translate.QueueMessage(q.Queue) }

func (q singleQueue) lanesApply(m model.Measures) bool { return simcore.LanesApply(q.Queue, m) }

func (q singleQueue) solve(ctx context.Context, options analytic.Options) (analytic.Solution, error) {
	return analytic.Solve(ctx, q.Queue, options)
}

func (singleQueue) splitting(*part) (rare.Splitting, error) { return rare.Splitting{}, nil }

func (q singleQueue) jumpsApply() bool {
	_, err := rare.NewBigJump(q.Queue)
	return err == nil
}

func (q singleQueue) importancePlans() (plans []rare.Plan, err error) {
	if jump, err := rare.NewBigJump(q.Queue); err == nil {
		plans = append(plans, jump)
	}
	tilting, err := rare.NewTilting(q.Queue)
	switch {
	case err == nil:
		return append(plans, tilting), nil
	case len(plans) > 0:
		return plans, nil
	}
	return nil, err
}

func (q singleQueue) parts() []*part {
	p := &part{
		canLose: q.CanLose(), canWait: q.CanWait(), measured: true, overflows: q.OverflowLevel != 0,
		// No service outlasts as many gaps as there are servers.
		neverFull: q.Renewal() && q.Service.Quantile(1) <= float64(q.Servers)*q.Arrival.Quantile(0),
		fills:     q.Bounded() && (q.Population == 0 || q.Population >= q.Capacity),
		work:      func(t *tally.Tally) float64 { return t.Service },
		capacity:  q.Capacity, episodeSize: episodeSize(q.Servers, q.Capacity, q.OverflowLevel) * max(q.MeanBatch(), 1),
		bistable: bistable(q.Queue), meanService: q.Service.Mean(), busyShare: 1, tails: q.tails(),
	}
	if q.Servers != model.Unlimited {
		p.servers = q.Servers
	}
	if load, known := q.Load(); known {
		p.busyShare = min(load, 1)
		if _, constant := q.Service.(dist.Deterministic); constant {
			p.constantLoad = load
		}
	}
	p.squareWaits = !q.Bounded() && q.Population == 0 && q.jumps().least == 1 && p.tails.gap > 1
	q.setClock(p)
	// Without a mean gap, the arrivals during a long service are about those of a long gap.
	rate := p.rate
	if rate == 0 {
		rate = 1 / q.Arrival.Quantile(0.9)
	}
	p.lumps, p.phaseArrivals = append(sourceLumps(q.Queue), serviceLump(q.Service, rate)), arrivalsPerPhaseEpisode(q.Markovian, rate)
	return []*part{p}
}

func (q singleQueue) setClock(p *part) {
	if rate, known := q.ArrivalRate(); known {
		p.countGaps(rate)
		return
	}
	gap := q.Arrival.Mean()
	p.rate, p.clockTail = float64(max(q.Population, 1))/gap, math.Inf(1)
	switch {
	case p.tails.gap <= 1:
	case len(q.WorkloadBands) > 0:
		p.elapsed, p.clockTail = simulatedTime, p.tails.gap
	case q.BlockSource:
		p.elapsed = func(t *tally.Tally) float64 { return float64(t.Arrivals)*gap + t.FullTime }
	default:
		// Each source is always either idle or in the system.
		p.elapsed = func(t *tally.Tally) float64 { return (float64(t.Arrivals)*gap + stayed(t)) / float64(q.Population) }
	}
}

func (q singleQueue) tails() tails {
	gap, service := math.Inf(1), q.Service.TailIndex()
	if q.Arrival != nil {
		gap = q.Arrival.TailIndex()
	}
	for _, band := range q.WorkloadBands {
		gap, service = min(gap, band.Arrival.TailIndex()), min(service, band.Service.TailIndex())
	}
	t := newTails(gap, service, q.jumps(), q.Bounded() || q.Population != 0)
	// A long gap empties the queue, unless other sources fill it.
	t.silence = 1 + float64(max(q.Population, 1))*(gap-1)
	if t.departure = t.silence; q.Servers == 1 && q.jumps().least == 1 {
		t.departure = min(t.departure, service)
	}
	return t
}

func (q singleQueue) jumps() overload {
	load, _ := q.Load()
	return jumpsToOverload(q.Servers, q.SharingLimit, q.Discipline, load)
}

func episodeSize(servers, capacity, overflowLevel int) float64 {
	switch {
	case capacity != model.Unlimited:
		return float64(capacity)
	case servers != model.Unlimited:
		return float64(max(servers, overflowLevel))
	}
	return float64(max(1, overflowLevel))
}
