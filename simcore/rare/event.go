package rare

import (
	"errors"
	"math"

	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/tally"
)

// Kind is a kind of thing that trials count.
type Kind int

// The kinds.
const (
	// Loss counts the customers who are turned away.
	Loss Kind = iota
	// Overflow counts those who find the overflow level or more.
	Overflow
	// Full sums the time with every place taken.
	Full
	// Wait sums the waits.
	Wait
	// WaitAbove and SojournAbove count the delays that exceed a time. Only a Splitting and Holdups take the latter.
	WaitAbove
	SojournAbove
	// Sojourn sums the sojourns. Only Holdups take it.
	Sojourn
)

// Event is what a plan weighs. The zero value is the loss.
type Event struct {
	Kind Kind
	// Class is 0 for the whole, and otherwise counts the classes, flows and nodes from 1. A Splitting goes by its Target instead.
	Class int
	// Time is that which delays must exceed.
	Time float64
	// Binned asks for the distribution of the shorter delays too.
	Binned bool
}

// The entries of Tally.Weighted. Sum over Base, times exp(LogScale), estimates the event's share or mean.
const (
	// Base counts the admitted for a delay, and otherwise the arrivals. In a Splitting of the time full, it is the time.
	Base = iota
	Sum
	// From FirstBin on come the delays above zero, in Bins of equal width up to Event.Time.
	FirstBin
	Bins = 512
)

func (e Event) ofDelays() bool { return e.Kind >= Wait }

func (e Event) ofSojourns() bool { return e.Kind >= SojournAbove }

// IsMean reports whether it sums delays, where the others count.
func (e Event) IsMean() bool { return e.Kind == Wait || e.Kind == Sojourn }

func (e Event) check() error {
	if e.Kind < Loss || e.Kind > Sojourn || e.Class < 0 || !(e.Time >= 0 && e.Time <= math.MaxFloat64) || e.Binned && (e.Time == 0 || !e.ofDelays() || e.IsMean()) {
		return errors.New("its event is out of range")
	}
	return nil
}

// open gives a tally its weighted sums.
func (e Event) open(t *tally.Tally) {
	if t.Weighted = make([]float64, FirstBin); e.Binned {
		t.Weighted = make([]float64, FirstBin+Bins)
	}
}

// weighDelay bins a delay with the given weight, and returns what it adds to the Sum. Within the slack, it ties with the time.
func (e Event) weighDelay(delay, weight, slack float64, t *tally.Tally) float64 {
	switch {
	case e.IsMean():
		return float64(weight * delay)
	case delay > e.Time+slack:
		return weight
	case e.Binned && delay > slack:
		t.Weighted[FirstBin+min(int(delay/e.Time*Bins), Bins-1)] += weight
	}
	return 0
}

// base returns what a step of the event kernel adds to the Base.
func (e Event) base(progress event.Progress) float64 {
	switch {
	case e.ofDelays():
		return float64(len(progress.Delays))
	case e.Kind == Full:
		return progress.Elapsed
	}
	return float64(progress.Offered)
}

// weighStep returns what it adds to the Sum.
func (e Event) weighStep(progress event.Progress, weight, slack float64, t *tally.Tally) (sum float64) {
	switch {
	case e.Kind == Loss && progress.Lost > 0, e.Kind == Overflow && progress.Overflowed > 0:
		return weight
	case e.Kind == Full:
		return float64(weight * progress.FullTime)
	}
	for _, delay := range progress.Delays {
		sum += e.weighDelay(delay, weight, slack, t)
	}
	return sum
}

// addTrial records all that one trial added to the Sum.
func addTrial(t *tally.Tally, sum float64) {
	if sum != 0 {
		t.Weighted[Sum] += sum
		t.WeightedLosses.Add(math.Abs(sum))
	}
}
