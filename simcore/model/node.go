package model

import "github.com/tailsim/tailsim/simcore/dist"

// Node is a queue that flows share. Servers and Capacity are required, and mean what they do in a Queue.
type Node struct {
	Name string `feature:"-"`
	// Service is the law of the service times of flows that bring none.
	Service dist.Distribution `feature:"-"`
	// LinkRate, if not zero, makes the service time of a flow with a Size its packet's size over this rate.
	LinkRate float64 `feature:"-"`
	// LinkDelay is the time from the end of a service to the next node, or to the destination.
	LinkDelay         float64 `feature:"link_delay"`
	Servers, Capacity int     `feature:"-"`
	// Scheduler picks a flow. Discipline orders the customers of that flow, or with ArrivalOrder all of them.
	// ProcessorSharing is discriminatory: each customer's share is in proportion to its flow's Weight.
	Scheduler  Scheduler  `feature:"="`
	Discipline Discipline `feature:"="`
	// SharingLimit and OverflowLevel are as in a Queue.
	SharingLimit  int `feature:"sharing_limit"`
	OverflowLevel int `feature:"overflow_level"`
	// Quantum is the service time that DeficitRoundRobin credits to a flow of weight 1 in each round.
	Quantum float64 `feature:"-"`
	// Polling goes with the scheduler CyclicPolling.
	Polling *Polling `feature:"-"`
	// Vacation, if not nil, is the law of the time that the server goes away for whenever it finds nobody waiting.
	Vacation dist.Distribution `feature:"vacation"`
	// Drop is the ramp of the flows that have none of their own.
	Drop *Ramp `feature:"drop"`
	// Averaging, if not nil, makes every ramp read an average of the number present, as RED and WRED do.
	Averaging *Averaging `feature:"averaging"`
	// TokenBucket, Shaper and Window hold back the start of a service. A node has one of them at most.
	TokenBucket *TokenBucket `feature:"token_bucket"`
	Shaper      *Bucket      `feature:"shaper"`
	Window      *Window      `feature:"a node's window"`
	// BackPressure makes a server upstream reserve a place here before it starts on a customer who comes here next,
	// and halt until it can. Such a customer is always admitted. Those from outside can still be lost.
	BackPressure bool `feature:"back_pressure"`
}

// Bounded reports whether the shared room is finite.
func (n Node) Bounded() bool { return n.Capacity != Unlimited }

// Gated reports whether a bucket or a window holds back services.
func (n Node) Gated() bool { return n.TokenBucket != nil || n.Shaper != nil || n.Window != nil }

// Interrupts reports whether a service can be slowed or interrupted. A wait is then the sojourn less the service time.
func (n Node) Interrupts() bool {
	return schedulers[n.Scheduler].interrupts || disciplines[n.Discipline].interrupts
}

// Prioritized reports whether the flows' priorities count.
func (n Node) Prioritized() bool { return schedulers[n.Scheduler].priorities }

// Weighted reports whether the flows' weights count.
func (n Node) Weighted() bool {
	return n.Discipline == ProcessorSharing || schedulers[n.Scheduler].weights
}

// Polling describes the visits of a polling server. With neither Gated nor Limit a visit lasts until the flow is empty.
type Polling struct {
	// Switchover is the law of the time from one flow to the next, which is paid at empty ones too.
	Switchover dist.Distribution `feature:"-"`
	// Gated serves only those who were waiting when the visit began.
	Gated bool `feature:"-"`
	// Limit, if not zero, is the most customers served in a visit.
	Limit int `feature:"-"`
}

// Ramp drops an arrival with a chance that depends on the number at the node, of all flows, in service included.
type Ramp struct {
	// The chance is 0 up to From, rises in a line towards Max at To, and is 1 from To on. A threshold has From = To.
	From, To, Max float64 `feature:"-"`
}

// Chance returns the chance of a drop when the number present, or its average, is x.
func (r Ramp) Chance(x float64) float64 {
	switch {
	case x >= r.To:
		return 1
	case x <= r.From:
		return 0
	}
	return r.Max * (x - r.From) / (r.To - r.From)
}

// Averaging is the moving average of Floyd and Jacobson, "Random early detection gateways for congestion avoidance".
// An arrival that finds x > 0 present moves it by Weight*(x - average). While the node is empty it
// shrinks by the factor 1 - Weight in each IdleTime.
type Averaging struct {
	Weight, IdleTime float64 `feature:"-"`
}

// TokenBucket gives whole tokens at random times. A service needs one to start, and removes it when it ends.
type TokenBucket struct {
	// Gap is the law of the time between tokens. A full bucket pauses them, and the gap starts afresh.
	Gap   dist.Distribution `feature:"-"`
	Depth int               `feature:"-"`
}

// Bucket fills at a steady Rate up to Burst. A customer costs its size, or 1 if its flow has no Size.
type Bucket struct {
	Rate, Burst float64 `feature:"-"`
}

// Window lets at most Limit services start in each Period. Unused allowance expires.
type Window struct {
	Limit  int     `feature:"-"`
	Period float64 `feature:"-"`
}
