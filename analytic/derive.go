package analytic

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore/model"
)

// findings is what a solver worked out, from which complete derives the rest. Every field is optional.
type findings struct {
	// exact holds the metrics that the solver has; they are never overwritten.
	exact map[model.Metric]Value
	// admitted is 1 - loss, found without that subtraction. It is not needed with onArrival.
	admitted Value
	// offered is the rate of arriving customers, needed only with a population or a blocked source.
	offered Value
	// overTime and onArrival are distributions of the number in the system, with missing entries
	// taken as zero. A customer finds those ahead of it in its batch; a lost one finds Capacity.
	overTime, onArrival []float64
	// cutOff is the chance that an arrival finds more than onArrival lists. If it is above zero,
	// overTime is taken as cut off too, and gives no mean.
	cutOff float64
	// relativeError holds for every entry of overTime and onArrival, and for cutOff.
	relativeError float64
}

// complete derives every metric that follows from the findings. It only adds, multiplies and
// divides, so tiny waits and losses near 1 keep their relative accuracy.
func (p problem) complete(f findings) Solution {
	if f.exact == nil {
		f.exact = map[model.Metric]Value{}
	}
	if rate, known := p.ArrivalRate(); known {
		f.offered = within(rate, 64*epsilon)
	}
	if !p.CanLose() {
		f.admitted = Value{Value: 1}
	}
	if !p.CanWait() {
		f.set(model.MeanWait, Value{})
		f.set(model.WaitProbability, Value{})
	}
	f.readArrivals(p)
	if f.offered.Value > 0 {
		f.readTimes(p)
	} else {
		f.overTime = nil
	}
	f.applyLittle(p)
	if p.measures.Processes {
		f.deriveProcesses(p)
	}
	return Solution{Exact: f.exact, OverTime: f.overTime, OnArrival: f.onArrival}
}

func (f *findings) set(metric model.Metric, v Value) {
	if _, known := f.exact[metric]; !known {
		f.exact[metric] = v
	}
}

// chance sums the entries of a distribution from index from up to, but without, index to.
func (f *findings) chance(distribution []float64, from, to int) Value {
	to = min(to, len(distribution))
	terms := distribution[min(from, to):to]
	return probability(floats.SumCompensated(terms), f.relativeError+2*epsilon)
}

// arrivalFinds is the chance that an arrival finds from customers or more, but fewer than to.
func (f *findings) arrivalFinds(from, to int) (v Value, known bool) {
	v = f.chance(f.onArrival, from, to)
	if f.cutOff == 0 || to <= len(f.onArrival) {
		return v, true
	}
	v = v.plus(within(f.cutOff, f.relativeError))
	v.Value = min(v.Value, 1)
	return v, from <= len(f.onArrival) && to == model.Unlimited
}

func (f *findings) readArrivals(p problem) {
	if f.onArrival == nil {
		return
	}
	if p.CanLose() {
		f.set(model.LossProbability, f.chance(f.onArrival, p.Capacity, model.Unlimited))
		if f.admitted.Value == 0 {
			f.admitted = f.chance(f.onArrival, 0, p.Capacity)
		}
	}
	if waiting, known := f.arrivalFinds(p.Servers, p.Capacity); known && p.servesToCompletion() {
		waiting = waiting.over(f.admitted)
		waiting.Value = min(waiting.Value, 1)
		f.set(model.WaitProbability, waiting)
	}
	if overflow, known := f.arrivalFinds(p.OverflowLevel, model.Unlimited); known && p.OverflowLevel > 0 {
		f.set(model.OverflowProbability, overflow)
	}
}

func (f *findings) readTimes(p problem) {
	if f.overTime == nil || f.cutOff > 0 {
		return
	}
	if p.Bounded() {
		f.set(model.BlockedFraction, f.chance(f.overTime, p.Capacity, model.Unlimited))
	}
	if _, known := f.exact[model.MeanWait]; known {
		return
	}
	var queue float64
	servers := p.Servers
	for n := servers + 1; n < len(f.overTime); n++ {
		queue += float64(n-servers) * f.overTime[n]
	}
	v := within(queue, f.relativeError+float64(len(f.overTime))*epsilon)
	v.Error = max(v.Error, underflow)
	f.set(model.MeanQueue, v)
}

// applyLittle links averages over customers and over time by Little's law, L = throughput * W.
func (f *findings) applyLittle(p problem) {
	throughput := f.offered.times(f.admitted)
	flows := throughput.Value > 0
	if flows {
		f.set(model.Throughput, throughput)
	}
	if queue, known := f.exact[model.MeanQueue]; known && flows {
		f.set(model.MeanWait, queue.over(throughput))
	}
	wait, waitKnown := f.exact[model.MeanWait]
	if waitKnown && flows {
		f.set(model.MeanQueue, wait.times(throughput))
	}
	// Workload bands change the service law, so their solver gives the sojourn itself.
	if len(p.WorkloadBands) == 0 {
		service := within(p.Service.Mean(), 64*epsilon)
		if waitKnown {
			f.set(model.MeanSojourn, wait.plus(service))
		}
		if flows && p.Servers != model.Unlimited {
			busy := throughput.times(service).over(Value{Value: float64(p.Servers)})
			busy.Value = min(busy.Value, 1)
			f.set(model.Utilization, busy)
		}
	}
	if sojourn, known := f.exact[model.MeanSojourn]; known && flows {
		f.set(model.MeanNumber, sojourn.times(throughput))
	}
}

// deriveProcesses gives the mean time between events as the inverse of their rate. A busy period
// starts with each arrival that finds the system empty.
func (f *findings) deriveProcesses(p problem) {
	one := Value{Value: 1}
	if throughput, known := f.exact[model.Throughput]; known {
		f.set(model.MeanInterdeparture, one.over(throughput))
	}
	if loss, known := f.exact[model.LossProbability]; known && f.offered.Value*loss.Value > underflow {
		f.set(model.MeanInterloss, one.over(f.offered.times(loss)))
	}
	if len(f.onArrival) == 0 || f.onArrival[0] < underflow {
		return
	}
	findsEmpty := f.chance(f.onArrival, 0, 1)
	if p.Servers == 1 && len(p.WorkloadBands) == 0 {
		f.set(model.MeanBusyPeriod, within(p.Service.Mean(), 64*epsilon).times(f.admitted).over(findsEmpty))
	}
	if f.overTime == nil {
		return
	}
	starts, empty := f.offered.times(findsEmpty), f.chance(f.overTime, 0, 1)
	f.set(model.MeanIdlePeriod, empty.over(starts))
	occupied := f.chance(f.overTime, 1, math.MaxInt)
	if f.cutOff > 0 {
		occupied = Value{Value: 1 - empty.Value, Error: empty.Error + epsilon}
	}
	f.set(model.MeanBusyPeriod, occupied.over(starts))
}
