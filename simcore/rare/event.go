package rare

import (
	"errors"
	"math"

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
	// WaitAbove and SojournAbove count the delays that exceed a time. Only a Splitting takes the latter.
	WaitAbove
	SojournAbove
)

// Event is what a plan weighs. The zero value is the loss.
type Event struct {
	Kind Kind
	// Class is 0 for the whole, and otherwise counts from 1. A Splitting goes by its Target instead.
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

func (e Event) check() error {
	if e.Kind < Loss || e.Kind > SojournAbove || e.Class < 0 || !(e.Time >= 0 && e.Time <= math.MaxFloat64) || e.Binned && (e.Time == 0 || e.Kind < WaitAbove) {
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
	case e.Kind == Wait:
		return float64(weight * delay)
	case delay > e.Time+slack:
		return weight
	case e.Binned && delay > slack:
		t.Weighted[FirstBin+min(int(delay/e.Time*Bins), Bins-1)] += weight
	}
	return 0
}

// addTrial records all that one trial added to the Sum.
func addTrial(t *tally.Tally, sum float64) {
	if sum != 0 {
		t.Weighted[Sum] += sum
		t.WeightedLosses.Add(math.Abs(sum))
	}
}
