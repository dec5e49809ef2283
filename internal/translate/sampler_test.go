package translate

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/rare"
)

func TestPlansAndTheirEventsSurviveTheWire(t *testing.T) {
	poisson, lomax := dist.Exponential{Rate: 0.5}, dist.GeneralizedPareto{Shape: 2.5, Scale: 1.5}
	for name, c := range map[string]struct {
		queue model.Queue
		event rare.Event
	}{
		"a crowd":     {model.Queue{Arrival: dist.Exponential{Rate: 50}, Service: dist.Deterministic{Value: 1}, Servers: 100, Capacity: 100}, rare.Event{Kind: rare.Full}},
		"a balance":   {model.Queue{Arrival: poisson, Service: lomax, Servers: 1, Capacity: model.Unlimited}, rare.Event{Kind: rare.Wait}},
		"a long wait": {model.Queue{Arrival: poisson, Service: lomax, Servers: 1, Capacity: model.Unlimited}, rare.Event{Kind: rare.WaitAbove, Time: 500, Binned: true}},
	} {
		plans, err := rare.Importance(c.queue.Network(), c.event)
		if err != nil {
			t.Fatal(name, err)
		}
		message := PlanMessage(plans[0], c.event)
		if plan, err := Plan(message); err != nil || Event(message) != c.event || !cmp.Equal(plan, plans[0]) {
			t.Errorf("%s: %v, %v, %s", name, err, Event(message), cmp.Diff(plan, plans[0]))
		}
	}
	e := rare.Event{Kind: rare.SojournAbove, Time: 100}
	holdups, err := rare.NewHoldups(model.Queue{Arrival: poisson, Service: lomax, Servers: 1, Capacity: model.Unlimited}.Network(), e, 1e-3, 0)
	if plan, _ := Plan(PlanMessage(holdups, e)); err != nil || !cmp.Equal(plan, holdups) {
		t.Errorf("hold-ups: %v, %s", err, cmp.Diff(plan, holdups))
	}
}
