// Package meter turns the events of a queue, a flow or a network into sums. Nothing in it bears on what happens next.
package meter

import (
	"cmp"

	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// Chunk is the most arrivals that are summed between flushes. With two levels of sums, 2^35 terms lose no
// more digits than 2^19 would.
const Chunk = 1 << 17

// Config says what a meter keeps besides the usual sums.
type Config struct {
	model.Measures
	// Capacity and OverflowLevel are as in a model.Queue.
	Capacity, OverflowLevel int
	// Area asks for Tally.Area.
	Area bool
	// Tie keeps a delay that equals a tail time but for rounding from counting as above it.
	Tie float64
	// Shared is, for a class with places of its own, the meter of the room that it shares. Time for which that is full is left out of FullTime.
	Shared *Meter
	// Hear, if not nil, takes each delay in place of the distributions.
	Hear func(wait, service float64)
}

// Meter keeps the number present and the sums since the last flush.
type Meter struct {
	Present int
	// detailed says that there is more to keep than the usual sums.
	detailed bool
	// FullSince and Since are the readings of the clock up to which a full room, and the detailed sums, have been timed.
	FullSince, Since float64
	Sums             tally.Tally
	Config
	// sharedFull is the shared room's full time at Since.
	sharedFull float64
	// The stopwatches run from the last departure, the last loss, and the last change between empty and not.
	departure, loss, change stopwatch
}

// New returns the meter of an empty system.
func New(c Config) Meter {
	m := Meter{Config: c, detailed: c.Occupancy || c.Processes || c.Area || c.OverflowLevel != 0 || c.Shared != nil}
	m.OverflowLevel = cmp.Or(c.OverflowLevel, model.Unlimited)
	if c.Delays {
		m.Sums.WaitsAbove, m.Sums.SojournsAbove = make([]uint64, len(c.TailTimes)), make([]uint64, len(c.TailTimes))
		m.Sums.SojournsFrom = make([]stats.Histogram, len(c.Origins))
	}
	return m
}

// Advance brings the sums over time up to now.
func (m *Meter) Advance(now float64) {
	m.advanceDetail(now)
	m.Sums.FullTime, m.FullSince = m.fullTime(now), now
}

func (m *Meter) fullTime(now float64) float64 {
	if m.Present != m.Capacity {
		return m.Sums.FullTime
	}
	return m.Sums.FullTime + (now - m.FullSince)
}

func (m *Meter) advanceDetail(now float64) {
	duration := now - m.Since
	m.Since = now
	if m.Area {
		m.Sums.Area += float64(duration * float64(m.Present))
	}
	if m.Occupancy {
		m.Cover(m.Present)
		m.Sums.OccupancyTime[stats.CountBin(m.Present)] += duration
	}
	if m.Processes {
		m.departure.reading += duration
		m.loss.reading += duration
		m.change.reading += duration
	}
	if m.Shared != nil {
		shared := m.Shared.fullTime(now)
		if m.Present == m.Capacity {
			m.Sums.FullTime -= shared - m.sharedFull
		}
		m.sharedFull = shared
	}
}

// Cover makes the occupancy tables reach a number present.
func (m *Meter) Cover(present int) {
	for len(m.Sums.OccupancyTime) <= stats.CountBin(present) {
		m.Sums.OccupancyTime = append(m.Sums.OccupancyTime, 0)
		m.Sums.OccupancyArrivals = append(m.Sums.OccupancyArrivals, 0)
	}
}

// Admit records an arrival that got in.
func (m *Meter) Admit(now float64) {
	if m.detailed {
		if m.offerInDetail(now); m.Processes && m.Present == 0 {
			m.change.lap(&m.Sums.Idle)
		}
	}
	m.Enter(now)
}

// Detailed reports whether it keeps more than the usual sums.
func (m *Meter) Detailed() bool { return m.detailed }

// Enter is Admit for a meter that is not Detailed, and is short enough to be inlined.
func (m *Meter) Enter(now float64) {
	m.FullSince = now
	m.Sums.Arrivals++
	m.Sums.Found += float64(m.Present)
	m.Present++
}

// Refuse records an arrival that did not.
func (m *Meter) Refuse(now float64) {
	if m.detailed {
		m.offerInDetail(now)
	}
	m.Sums.Arrivals++
	m.Sums.Found += float64(m.Present)
	m.lose()
}

func (m *Meter) offerInDetail(now float64) {
	m.advanceDetail(now)
	m.Sums.Overflowed += Count(m.Present >= m.OverflowLevel)
	if m.Occupancy {
		m.Sums.OccupancyArrivals[stats.CountBin(m.Present)]++
	}
}

func (m *Meter) lose() {
	m.Sums.Lost++
	if m.Processes {
		m.loss.lap(&m.Sums.Interloss)
	}
}

// Serve records a customer's wait and service time, as soon as both are known. With Delays, Delay must follow.
func (m *Meter) Serve(wait, service float64) {
	m.Sums.Served++
	m.Sums.Delayed += Count(wait > 0)
	m.Sums.Wait += wait
	m.Sums.Service += service
}

// Delay records the same in the distributions of the delays.
func (m *Meter) Delay(wait, service float64) {
	if m.Hear != nil {
		m.Hear(wait, service)
		return
	}
	m.Bin(wait, service)
	for i, t := range m.TailTimes {
		m.Sums.WaitsAbove[i] += Count(wait > t+m.Tie)
		m.Sums.SojournsAbove[i] += Count(wait+service > t+m.Tie)
	}
}

// Bin is the part of Delay that fills the histograms.
func (m *Meter) Bin(wait, service float64) {
	if m.Sums.Waits.Add(wait); len(m.Origins) == 0 {
		m.Sums.Sojourns.Add(wait + service)
	} else {
		m.addFromOrigin(wait + service)
	}
}

func (m *Meter) addFromOrigin(sojourn float64) {
	// The parts of a sojourn need not have been added in the same order as those of its origin.
	slack := m.Tie + float64(sojourn*0x1p-44)
	i := len(m.Origins) - 1
	for i >= 0 && m.Origins[i] > sojourn+slack {
		i--
	}
	switch {
	case i < 0:
		m.Sums.Sojourns.Add(sojourn)
	case sojourn-m.Origins[i] <= slack:
		m.Sums.SojournsFrom[i].Zeros++
	default:
		m.Sums.SojournsFrom[i].Add(sojourn - m.Origins[i])
	}
}

// StartTiming makes the time full count from now, whatever the clock read before.
func (m *Meter) StartTiming(now float64) {
	m.FullSince, m.Since, m.Sums.FullTime, m.sharedFull = now, now, 0, 0
}

// Restart forgets the events so far, which the next ones do not follow.
func (m *Meter) Restart() {
	m.FullSince, m.Since, m.departure, m.loss, m.change = 0, 0, stopwatch{}, stopwatch{}, stopwatch{}
}

// Depart records a customer who left after service.
func (m *Meter) Depart(now float64) {
	if m.detailed || m.Present == m.Capacity {
		m.departInDetail(now)
	}
	m.Present--
}

func (m *Meter) departInDetail(now float64) {
	if m.Advance(now); m.Processes {
		m.departure.lap(&m.Sums.Interdeparture)
		if m.Present == 1 {
			m.change.lap(&m.Sums.Busy)
		}
	}
}

// Drop records the loss of a customer who had got in, and had been present for the given time.
func (m *Meter) Drop(now, age float64) {
	m.Advance(now)
	m.lose()
	m.Sums.LostTime += age
	if m.Present--; m.Processes && m.Present == 0 {
		m.change.lap(&m.Sums.Busy)
	}
}

// AddTo adds the sums to a total.
func (m *Meter) AddTo(total *tally.Tally) {
	if len(m.Sums.OccupancyTime) > 0 {
		m.Sums.OccupancyTime[0] = 0
	}
	total.Merge(&m.Sums)
}

// Clear starts the sums afresh.
func (m *Meter) Clear() {
	sums := &m.Sums
	clear(sums.SojournsFrom)
	clear(sums.WaitsAbove)
	clear(sums.SojournsAbove)
	m.sharedFull, *sums = 0, tally.Tally{
		OccupancyArrivals: sums.OccupancyArrivals[:0], OccupancyTime: sums.OccupancyTime[:0],
		WaitsAbove: sums.WaitsAbove, SojournsAbove: sums.SojournsAbove, SojournsFrom: sums.SojournsFrom,
	}
}

// Count is one if the condition holds. It compiles to no branch.
func Count(condition bool) uint64 {
	if condition {
		return 1
	}
	return 0
}

// stopwatch measures the times between events of one kind. The time up to the first is not one of them.
type stopwatch struct {
	reading float64
	started bool
}

func (w *stopwatch) lap(laps *stats.Moments) {
	if w.started {
		laps.Add(w.reading)
	}
	*w = stopwatch{started: true}
}
