package simcore_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
	"github.com/tailsim/tailsim/stats"
)

// naive is a second simulator that shares only its variates with the kernel. It has no schedule and no virtual
// time: at each event it works out everyone's rate afresh and subtracts from what each has left.
type naive struct {
	model.Queue
	// gaps and services have an entry for the queue's laws and one for each band's.
	gaps, services      []func() float64
	choice, move, batch func() float64
	senders             []*sender
	customers           []*customer
	band                int
	clock               float64
	last                map[string]float64
	simcore.Tally
}

// sender is one source. Its countdown is +Inf while it waits for room or for its customers.
type sender struct {
	countdown           float64
	phase, pending, out int
	banded              bool
}

// The kernel's purposes of streams.
const phaseDraws, bandGapDraws, bandServiceDraws, firstGapDraws = 6, 13, 14, 15

type customer struct {
	from                       *sender
	started                    bool
	service, left, rate, delay float64
}

func oneByOne(fill func([]float64)) func() float64 {
	var block []float64
	return func() float64 {
		if len(block) == 0 {
			// Bands share streams, so which variate each gets depends on the kernel's block length.
			block = make([]float64, 512)
			fill(block)
		}
		x := block[0]
		block = block[1:]
		return x
	}
}

func variates(law dist.Distribution, s *stream.Stream) func() float64 {
	sampler := law.Sampler()
	return oneByOne(func(block []float64) { sampler.Fill(s, block) })
}

func pickFrom(weights []float64, uniform float64) int {
	target := 0.0
	for _, weight := range weights {
		target += max(weight, 0) * uniform
	}
	return slices.IndexFunc(weights, func(weight float64) bool {
		target -= max(weight, 0)
		return target <= 0
	})
}

// runNaive measures everything over the first arrivals of replication zero.
func runNaive(q model.Queue, seed, arrivals uint64) simcore.Tally {
	n := &naive{Queue: q, last: map[string]float64{}}
	of := func(purpose stream.Purpose) *stream.Stream { return stream.New(seed, 0, purpose) }
	n.choice, n.move, n.batch = oneByOne(of(stream.Choices).Uniform), oneByOne(of(phaseDraws).Uniform), oneByOne(of(stream.Batches).Uniform)
	n.WaitsAbove, n.SojournsAbove = make([]uint64, len(everything.TailTimes)), make([]uint64, len(everything.TailTimes))
	var entries []float64
	if q.Markovian != nil {
		q.Arrival, entries = markov(1), make([]float64, len(q.Markovian.Silent))
		for i, share := range q.Markovian.Stationary() {
			for j := range entries {
				entries[j] += share * q.Markovian.Arriving[i][j]
			}
		}
	}
	n.gaps, n.services = append(n.gaps, variates(q.Arrival, of(stream.Arrivals))), append(n.services, variates(q.Service, of(stream.Services)))
	gaps, services := of(bandGapDraws), of(bandServiceDraws)
	for _, band := range q.WorkloadBands {
		n.gaps, n.services = append(n.gaps, variates(band.Arrival, gaps)), append(n.services, variates(band.Service, services))
	}
	n.start(seed, entries)
	for n.wakeSenders(); n.Arrivals < arrivals; n.wakeSenders() {
		n.nextEvent()
	}
	n.OccupancyTime[0], n.Elapsed, n.Work = 0, n.clock, n.Tally.Service
	return n.Tally
}

// start follows the first source's latest customer, and finds the others at a random instant.
func (n *naive) start(seed uint64, afterArrival []float64) {
	var residuals func() float64
	if n.Markovian == nil {
		sampler, _ := dist.Residual(n.Arrival)
		s := stream.New(seed, 0, firstGapDraws)
		residuals = oneByOne(func(block []float64) { sampler.Fill(s, block) })
	}
	for i := range max(1, n.Population) {
		s := new(sender)
		switch {
		case n.Markovian != nil:
			if i > 0 {
				afterArrival = n.Markovian.Stationary()
			}
			s.phase = pickFrom(afterArrival, n.move())
			s.countdown = n.gaps[0]() / -n.Markovian.Silent[s.phase][s.phase]
		case i == 0:
			s.countdown = n.gaps[0]()
		default:
			s.countdown = residuals()
		}
		if i == 0 && n.BatchSizes != nil {
			larger := make([]float64, len(n.BatchSizes))
			for k := range larger {
				larger[k] = floats.Sum(n.BatchSizes[k+1:])
			}
			if s.pending = pickFrom(larger, n.batch()); s.pending > 0 {
				s.countdown = 0
			}
		}
		n.senders = append(n.senders, s)
	}
}

func (n *naive) wakeSenders() {
	for _, s := range n.senders {
		switch {
		case n.BlockSource && len(n.customers) == n.Capacity:
			s.countdown = math.Inf(1)
		case !math.IsInf(s.countdown, 1):
		case s.pending > 0:
			s.countdown = 0
		case n.Population == 0 || s.out == 0:
			if s.countdown, s.banded = n.gaps[n.band](), n.band > 0; n.Markovian != nil && !s.banded {
				s.countdown /= -n.Markovian.Silent[s.phase][s.phase]
			}
		}
	}
}

func (n *naive) nextEvent() {
	until, leaver := math.Inf(1), -1
	for i, c := range n.customers {
		if c.rate > 0 && c.left/c.rate < until {
			until, leaver = c.left/c.rate, i
		}
	}
	var due *sender
	for _, s := range n.senders {
		if s.countdown < until {
			until, due = s.countdown, s
		}
	}
	n.pass(until)
	if due != nil {
		n.instant(due)
	} else {
		n.depart(leaver)
	}
	n.assignRates()
}

func (n *naive) pass(duration float64) {
	n.clock += duration
	for _, s := range n.senders {
		s.countdown -= duration
	}
	for _, c := range n.customers {
		c.left -= duration * c.rate
		c.delay += duration * (1 - c.rate)
	}
	if len(n.customers) == len(n.OccupancyTime) {
		n.OccupancyTime, n.OccupancyArrivals = append(n.OccupancyTime, 0), append(n.OccupancyArrivals, 0)
	}
	n.OccupancyTime[len(n.customers)] += duration
	if len(n.customers) == n.Capacity {
		n.FullTime += duration
	}
	if n.Discipline == model.LIFO || n.Discipline == model.PreemptiveLIFO {
		n.Area += duration * float64(len(n.customers))
	}
}

func (n *naive) mark(kind string, intervals *stats.Moments) {
	if last, seen := n.last[kind]; seen {
		intervals.Add(n.clock - last)
	}
	n.last[kind] = n.clock
}

func (n *naive) instant(s *sender) {
	if s.countdown = math.Inf(1); s.pending == 0 {
		s.pending = n.batchSize(s)
	}
	if s.pending > 0 {
		s.pending--
		n.arrive(s)
	}
}

func (n *naive) batchSize(s *sender) int {
	if m := n.Markovian; m != nil && !s.banded {
		move := pickFrom(slices.Concat(m.Silent[s.phase], m.Arriving[s.phase]), n.move())
		if s.phase = move % len(m.Silent); move < len(m.Silent) {
			return 0
		}
	}
	if n.BatchSizes == nil {
		return 1
	}
	return pickFrom(n.BatchSizes, n.batch())
}

func (n *naive) arrive(from *sender) {
	present, c := len(n.customers), &customer{from: from}
	if len(n.WorkloadBands) > 0 {
		n.drawService(c)
	}
	n.Arrivals++
	n.Found += float64(present)
	n.OccupancyArrivals[present]++
	if n.OverflowLevel > 0 && present >= n.OverflowLevel {
		n.Overflowed++
	}
	if present == 0 {
		n.mark("change", &n.Idle)
	}
	if present == n.Capacity {
		n.Lost++
		n.mark("loss", &n.Interloss)
	} else {
		n.customers = append(n.customers, c)
		from.out++
	}
	workload := 0.0
	for _, c := range n.customers {
		workload += c.left
	}
	n.band = 0
	for _, band := range n.WorkloadBands {
		if workload > band.Above {
			n.band++
		}
	}
}

func (n *naive) drawService(c *customer) {
	c.service = n.services[n.band]()
	c.left = c.service
}

func (n *naive) interrupts() bool {
	return n.Discipline == model.ProcessorSharing || n.Discipline == model.PreemptiveLIFO
}

func (n *naive) depart(i int) {
	if n.interrupts() {
		n.record(n.customers[i])
	}
	n.customers[i].from.out--
	n.customers = slices.Delete(n.customers, i, i+1)
	n.mark("departure", &n.Interdeparture)
	if len(n.customers) == 0 {
		n.mark("change", &n.Busy)
	}
	// Those in service stand first, so the next to start is moved behind them.
	if next := n.Servers - 1; next < len(n.customers) {
		switch waiting := n.customers[next:]; n.Discipline {
		case model.LIFO:
			newest := waiting[len(waiting)-1]
			copy(waiting[1:], waiting)
			waiting[0] = newest
		case model.RandomOrder:
			chosen := int(n.choice() * float64(len(waiting)))
			picked, last := waiting[chosen], len(waiting)-1
			waiting[chosen] = waiting[last]
			copy(waiting[1:], waiting)
			waiting[0] = picked
		}
	}
}

func (n *naive) assignRates() {
	active := n.customers[:min(len(n.customers), n.Servers)]
	switch {
	case n.Discipline == model.PreemptiveLIFO:
		active = n.customers[len(n.customers)-len(active):]
	case n.SharingLimit > 0:
		active = n.customers[:min(len(n.customers), n.SharingLimit)]
	case n.Discipline == model.ProcessorSharing:
		active = n.customers
	}
	for _, c := range n.customers {
		c.rate = 0
	}
	for _, c := range active {
		c.rate = min(1, float64(n.Servers)/float64(len(active)))
		if !c.started && len(n.WorkloadBands) == 0 {
			n.drawService(c)
		}
		if !c.started && !n.interrupts() {
			n.record(c)
		}
		c.started = true
	}
}

func (n *naive) record(c *customer) {
	n.Served++
	n.Wait += c.delay
	n.Tally.Service += c.service
	if c.delay > 0 {
		n.Delayed++
	}
	n.Waits.Add(c.delay)
	n.Sojourns.Add(c.delay + c.service)
	for i, limit := range everything.TailTimes {
		if c.delay > limit {
			n.WaitsAbove[i]++
		}
		if c.delay+c.service > limit {
			n.SojournsAbove[i]++
		}
	}
}
