package simcore_test

import (
	"math"
	"slices"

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
	gaps, services []func() float64
	choice, batch  func() float64
	// countdowns run to the next instant of each source that is idle.
	countdowns           []float64
	customers            []*customer
	band, phase, pending int
	clock                float64
	last                 map[string]float64
	simcore.Tally
}

type customer struct {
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
	n.choice, n.batch = oneByOne(stream.New(seed, 0, stream.Choices).Uniform), oneByOne(stream.New(seed, 0, stream.Batches).Uniform)
	n.WaitsAbove, n.SojournsAbove = make([]uint64, len(everything.TailTimes)), make([]uint64, len(everything.TailTimes))
	if q.Markovian != nil {
		q.Arrival = markov(1)
		entries := make([]float64, len(q.Markovian.Silent))
		for i, share := range q.Markovian.Stationary() {
			for j := range entries {
				entries[j] += share * q.Markovian.Arriving[i][j]
			}
		}
		n.phase = pickFrom(entries, n.choice())
	}
	gaps, services := stream.New(seed, 0, stream.Arrivals), stream.New(seed, 0, stream.Services)
	for _, band := range append([]model.WorkloadBand{{Arrival: q.Arrival, Service: q.Service}}, q.WorkloadBands...) {
		n.gaps, n.services = append(n.gaps, variates(band.Arrival, gaps)), append(n.services, variates(band.Service, services))
	}
	for range max(1, q.Population) {
		n.restartSource()
	}
	for n.Elapsed = 0; n.Arrivals < arrivals; {
		n.nextEvent()
	}
	n.OccupancyTime[0] = 0
	return n.Tally
}

func (n *naive) restartSource() {
	gap := n.gaps[n.band]()
	if n.Markovian != nil {
		gap /= -n.Markovian.Silent[n.phase][n.phase]
	}
	if len(n.WorkloadBands) > 0 {
		n.Elapsed += gap
	}
	n.countdowns = append(n.countdowns, gap)
}

func (n *naive) nextEvent() {
	until, source, leaver := math.Inf(1), -1, -1
	for i, c := range n.customers {
		if c.rate > 0 && c.left/c.rate < until {
			until, leaver = c.left/c.rate, i
		}
	}
	for i, countdown := range n.countdowns {
		if countdown < until {
			until, source = countdown, i
		}
	}
	n.pass(until)
	if source >= 0 {
		n.countdowns = slices.Delete(n.countdowns, source, source+1)
		n.instant()
	} else {
		n.depart(leaver)
	}
	n.assignRates()
}

func (n *naive) pass(duration float64) {
	n.clock += duration
	for i := range n.countdowns {
		n.countdowns[i] -= duration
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

func (n *naive) instant() {
	if n.pending == 0 {
		n.pending = n.batchSize()
	}
	admitted := false
	if n.pending > 0 {
		n.pending--
		admitted = n.arrive()
	}
	switch {
	case n.pending > 0:
		n.countdowns = append(n.countdowns, 0)
	case n.Population > 0 && admitted, n.BlockSource && len(n.customers) == n.Capacity:
	default:
		n.restartSource()
	}
}

func (n *naive) batchSize() int {
	if m := n.Markovian; m != nil {
		move := pickFrom(slices.Concat(m.Silent[n.phase], m.Arriving[n.phase]), n.choice())
		if n.phase = move % len(m.Silent); move < len(m.Silent) {
			return 0
		}
	}
	if n.BatchSizes == nil {
		return 1
	}
	return pickFrom(n.BatchSizes, n.batch())
}

func (n *naive) arrive() (admitted bool) {
	present := len(n.customers)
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
		n.customers = append(n.customers, new(customer))
		if len(n.WorkloadBands) > 0 {
			n.drawService(n.customers[present])
		}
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
	return present < n.Capacity
}

func (n *naive) drawService(c *customer) {
	c.service = n.services[n.band]()
	c.left = c.service
}

func (n *naive) interrupts() bool { return n.Discipline >= model.ProcessorSharing }

func (n *naive) depart(i int) {
	if n.interrupts() {
		n.record(n.customers[i])
	}
	n.customers = slices.Delete(n.customers, i, i+1)
	n.mark("departure", &n.Interdeparture)
	if len(n.customers) == 0 {
		n.mark("change", &n.Busy)
	}
	if n.Population > 0 || len(n.countdowns) == 0 {
		n.restartSource()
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
			waiting[0], waiting[chosen] = waiting[chosen], waiting[0]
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
