package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore/model"
)

// Findings is what a solver worked out, from which Complete derives the rest. Every field is optional.
type Findings struct {
	// Exact holds the metrics that the solver has; they are never overwritten.
	Exact map[model.Metric]Value
	// admitted is 1 - loss, which Complete finds without that subtraction.
	admitted Value
	// Offered is the rate of arriving customers, needed only with a population or a blocked source.
	Offered Value
	// OverTime and OnArrival are distributions of the number in the system, with missing entries
	// taken as zero. A customer finds those ahead of it in its batch; a lost one finds Capacity.
	OverTime, OnArrival []float64
	// CutOff is the chance that an arrival finds more than OnArrival lists. If it is above zero,
	// OverTime is taken as cut off too, and gives no mean.
	CutOff float64
	// RelativeError holds for every entry of OverTime and OnArrival, and for CutOff.
	RelativeError float64
}

// Complete derives every metric that follows from the findings. It only adds, multiplies and
// divides, so tiny waits and losses near 1 keep their relative accuracy.
func (p Problem) Complete(f Findings) Solution {
	if f.Exact == nil {
		f.Exact = map[model.Metric]Value{}
	}
	if rate, known := p.ArrivalRate(); known {
		f.Offered = Within(rate, 64*Epsilon)
	}
	if !p.CanLose() {
		f.admitted = Value{Value: 1}
	}
	if !p.CanWait() {
		f.set(model.MeanWait, Value{})
		f.set(model.WaitProbability, Value{})
	}
	f.readArrivals(p)
	if f.Offered.Value > 0 {
		f.readTimes(p)
	} else {
		f.OverTime = nil
	}
	f.applyLittle(p)
	if p.Measures.Processes {
		f.deriveProcesses(p)
	}
	return Solution{Exact: f.Exact, OverTime: f.OverTime, OnArrival: f.OnArrival}
}

func (f *Findings) set(metric model.Metric, v Value) {
	if _, known := f.Exact[metric]; !known {
		f.Exact[metric] = v
	}
}

// chance sums the entries of a distribution from index from up to, but without, index to.
func (f *Findings) chance(distribution []float64, from, to int) Value {
	to = min(to, len(distribution))
	terms := distribution[min(from, to):to]
	return Probability(floats.SumCompensated(terms), f.RelativeError+2*Epsilon)
}

// arrivalFinds is the chance that an arrival finds from customers or more, but fewer than to.
func (f *Findings) arrivalFinds(from, to int) (v Value, known bool) {
	v = f.chance(f.OnArrival, from, to)
	if f.CutOff == 0 || to <= len(f.OnArrival) {
		return v, true
	}
	v = v.Plus(Within(f.CutOff, f.RelativeError))
	v.Value = min(v.Value, 1)
	return v, from <= len(f.OnArrival) && to == model.Unlimited
}

func (f *Findings) readArrivals(p Problem) {
	if f.OnArrival == nil {
		return
	}
	if p.CanLose() {
		f.set(model.LossProbability, f.chance(f.OnArrival, p.Capacity, model.Unlimited))
		if f.admitted.Value == 0 {
			f.admitted = f.chance(f.OnArrival, 0, p.Capacity)
		}
	}
	if waiting, known := f.arrivalFinds(p.Servers, p.Capacity); known && p.ServesToCompletion() {
		waiting = waiting.Over(f.admitted)
		waiting.Value = min(waiting.Value, 1)
		f.set(model.WaitProbability, waiting)
	}
	if overflow, known := f.arrivalFinds(p.OverflowLevel, model.Unlimited); known && p.OverflowLevel > 0 {
		f.set(model.OverflowProbability, overflow)
	}
}

func (f *Findings) readTimes(p Problem) {
	if f.OverTime == nil || f.CutOff > 0 {
		return
	}
	if p.Bounded() {
		f.set(model.BlockedFraction, f.chance(f.OverTime, p.Capacity, model.Unlimited))
	}
	if _, known := f.Exact[model.MeanWait]; known {
		return
	}
	var queue float64
	servers := p.Servers
	for n := servers + 1; n < len(f.OverTime); n++ {
		queue += float64(n-servers) * f.OverTime[n]
	}
	v := Within(queue, f.RelativeError+float64(len(f.OverTime))*Epsilon)
	v.Error = max(v.Error, Underflow)
	f.set(model.MeanQueue, v)
}

// applyLittle links averages over customers and over time by Little's law, L = throughput * W.
func (f *Findings) applyLittle(p Problem) {
	throughput := f.Offered.Times(f.admitted)
	flows := throughput.Value > 0
	if flows {
		f.set(model.Throughput, throughput)
	}
	if queue, known := f.Exact[model.MeanQueue]; known && flows {
		f.set(model.MeanWait, queue.Over(throughput))
	}
	wait, waitKnown := f.Exact[model.MeanWait]
	if waitKnown && flows {
		f.set(model.MeanQueue, wait.Times(throughput))
	}
	// Workload bands change the service law, so their solver gives the sojourn itself.
	if len(p.WorkloadBands) == 0 {
		service := Within(p.Service.Mean(), 64*Epsilon)
		if waitKnown {
			f.set(model.MeanSojourn, wait.Plus(service))
		}
		if flows && p.Servers != model.Unlimited {
			busy := throughput.Times(service).Over(Value{Value: float64(p.Servers)})
			busy.Value = min(busy.Value, 1)
			f.set(model.Utilization, busy)
		}
	}
	if sojourn, known := f.Exact[model.MeanSojourn]; known && flows {
		f.set(model.MeanNumber, sojourn.Times(throughput))
	}
}

// deriveProcesses gives the mean time between events as the inverse of their rate. A busy period
// starts with each arrival that finds the system empty.
func (f *Findings) deriveProcesses(p Problem) {
	one := Value{Value: 1}
	if throughput, known := f.Exact[model.Throughput]; known {
		f.set(model.MeanInterdeparture, one.Over(throughput))
	}
	if loss, known := f.Exact[model.LossProbability]; known && f.Offered.Value*loss.Value > Underflow {
		f.set(model.MeanInterloss, one.Over(f.Offered.Times(loss)))
	}
	if len(f.OnArrival) == 0 || f.OnArrival[0] < Underflow {
		return
	}
	findsEmpty := f.chance(f.OnArrival, 0, 1)
	if p.Servers == 1 && len(p.WorkloadBands) == 0 {
		f.set(model.MeanBusyPeriod, Within(p.Service.Mean(), 64*Epsilon).Times(f.admitted).Over(findsEmpty))
	}
	if f.OverTime == nil {
		return
	}
	starts, empty := f.Offered.Times(findsEmpty), f.chance(f.OverTime, 0, 1)
	f.set(model.MeanIdlePeriod, empty.Over(starts))
	occupied := f.chance(f.OverTime, 1, math.MaxInt)
	if f.CutOff > 0 {
		occupied = Value{Value: 1 - empty.Value, Error: empty.Error + Epsilon}
	}
	f.set(model.MeanBusyPeriod, occupied.Over(starts))
}
