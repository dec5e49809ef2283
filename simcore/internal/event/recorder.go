package event

import (
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// recorder turns events into sums. Nothing in it bears on what happens next.
type recorder struct {
	// sums are those since the last flush.
	sums     tally.Tally
	measures model.Measures
	// full and overflow are numbers in the system.
	full, overflow int
	// tie keeps a delay that equals a tail time but for rounding from counting as above it.
	tie   float64
	books books
	// buries says that Area is kept.
	buries bool
	// The stopwatches run from the last departure, the last loss, and the last change between empty and not.
	departure, loss, change stopwatch
	// waits, if not nil, collects every wait.
	waits []float64
}

// books count a whole replication, warm-up included, up to the last flush.
type books struct{ arrived, lost, served, departed uint64 }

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

func newRecorder(k *Kernel) recorder {
	r := recorder{measures: k.wanted, full: k.queue.Capacity, overflow: k.queue.OverflowLevel, tie: k.scale.delayTie}
	r.buries = k.queue.Discipline == model.LIFO || k.queue.Discipline == model.PreemptiveLIFO
	if r.overflow == 0 {
		r.overflow = model.Unlimited
	}
	if r.measures.Delays {
		r.sums.WaitsAbove = make([]uint64, len(r.measures.TailTimes))
		r.sums.SojournsAbove = make([]uint64, len(r.measures.TailTimes))
	}
	return r
}

func (r *recorder) passed(duration float64, present int) {
	if r.measures.Occupancy {
		r.coverOccupancy(present)
	}
	r.passedWithin(duration, present)
	if r.buries {
		r.sums.Area += float64(duration * float64(present))
	}
	if r.measures.Processes {
		r.departure.reading += duration
		r.loss.reading += duration
		r.change.reading += duration
	}
}

// passedWithin is passed without processes, for a number that the occupancy tables cover.
func (r *recorder) passedWithin(duration float64, present int) {
	if present == r.full {
		r.sums.FullTime += duration
	}
	if r.measures.Occupancy {
		r.sums.OccupancyTime[stats.CountBin(present)] += duration
	}
}

func (r *recorder) coverOccupancy(present int) {
	for len(r.sums.OccupancyTime) <= stats.CountBin(present) {
		r.sums.OccupancyTime = append(r.sums.OccupancyTime, 0)
		r.sums.OccupancyArrivals = append(r.sums.OccupancyArrivals, 0)
	}
}

func (r *recorder) arrived(found int) {
	r.offered(found)
	if r.measures.Processes && found == 0 {
		r.change.lap(&r.sums.Idle)
	}
}

func (r *recorder) offered(found int) {
	r.sums.Arrivals++
	r.sums.Found += float64(found)
	if found >= r.overflow {
		r.sums.Overflowed++
	}
	if r.measures.Occupancy {
		r.sums.OccupancyArrivals[stats.CountBin(found)]++
	}
}

func (r *recorder) turnedAway() {
	r.sums.Lost++
	if r.measures.Processes {
		r.loss.lap(&r.sums.Interloss)
	}
}

func (r *recorder) served(wait, service float64) {
	r.addService(wait, service)
	r.addDelay(wait, service)
}

func (r *recorder) addService(wait, service float64) {
	r.sums.Served++
	r.sums.Service += service
	r.sums.Wait += wait
	r.sums.Delayed += count(wait > 0)
}

func (r *recorder) addDelay(wait, service float64) {
	if r.waits != nil {
		r.waits = append(r.waits, wait)
	}
	if !r.measures.Delays {
		return
	}
	sojourn := wait + service
	r.sums.Waits.Add(wait)
	r.sums.Sojourns.Add(sojourn)
	for i, t := range r.measures.TailTimes {
		r.sums.WaitsAbove[i] += count(wait > t+r.tie)
		r.sums.SojournsAbove[i] += count(sojourn > t+r.tie)
	}
}

func (r *recorder) departed(left int) {
	r.books.departed++
	if r.measures.Processes {
		r.departure.lap(&r.sums.Interdeparture)
		if left == 0 {
			r.change.lap(&r.sums.Busy)
		}
	}
}

// flush moves the sums into total, or discards them if that is nil.
func (r *recorder) flush(total *tally.Tally) {
	sums := &r.sums
	if len(sums.OccupancyTime) > 0 {
		sums.OccupancyTime[0] = 0
	}
	if total != nil {
		total.Merge(sums)
	}
	r.post()
	clear(sums.WaitsAbove)
	clear(sums.SojournsAbove)
	*sums = tally.Tally{
		OccupancyArrivals: sums.OccupancyArrivals[:0], OccupancyTime: sums.OccupancyTime[:0],
		WaitsAbove: sums.WaitsAbove, SojournsAbove: sums.SojournsAbove,
	}
}

// post moves the counts of customers into the books.
func (r *recorder) post() {
	r.books.arrived += r.sums.Arrivals
	r.books.lost += r.sums.Lost
	r.books.served += r.sums.Served
	r.sums.Arrivals, r.sums.Lost, r.sums.Served = 0, 0, 0
}

// count is one if the condition holds. It compiles to no branch.
func count(condition bool) uint64 {
	if condition {
		return 1
	}
	return 0
}
