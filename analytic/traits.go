package analytic

import (
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// exponentialRate returns the rate of a law that is exponential, under whatever name.
func exponentialRate(law dist.Distribution) (rate float64, ok bool) {
	if law == nil {
		return 0, false
	}
	ph, ok := dist.AsPhaseType(law)
	if !ok || len(ph.Start) != 1 {
		return 0, false
	}
	return -ph.Generator[0][0], true
}

func isExponential(law dist.Distribution) bool {
	_, ok := exponentialRate(law)
	return ok
}

// Features that the solvers of a single queue start from. The overflow level only adds a metric.
var (
	// nonPreemptive are those of a queue in which a service, once begun, runs at full rate to its end.
	nonPreemptive = feature.Set{feature.OverflowLevel, feature.LIFO, feature.RandomOrder}
	// anyDiscipline adds those under which it does not. With exponential service, or where nobody waits, they change no mean.
	anyDiscipline = nonPreemptive.With(feature.ProcessorSharing, feature.SharingLimit, feature.PreemptiveLIFO)
)

// feedsBack reports whether the gaps depend on the number present.
func (p problem) feedsBack() bool { return p.Population > 0 || p.BlockSource }

// servesToCompletion reports whether a service, once begun, runs at full rate to its end. Such
// disciplines do not look at service times, so they share the law of the number in the system,
// and with it the loss, the chance of waiting and every mean.
func (p problem) servesToCompletion() bool {
	return p.Discipline == model.FIFO || p.Discipline == model.LIFO || p.Discipline == model.RandomOrder || !p.CanWait()
}

// mostPresent is the most customers that the system can hold, or model.Unlimited.
func (p problem) mostPresent() int {
	if p.Population > 0 {
		return min(p.Capacity, p.Population)
	}
	return p.Capacity
}
