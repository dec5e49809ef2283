package network_test

import (
	"testing"

	"github.com/tailsim/tailsim/analytic/internal/network"
	"github.com/tailsim/tailsim/simcore/model"
)

// Nothing but the list of features tells AsQueue that a scheduler of one class could matter.
func TestAsQueueRefusesAFeatureThatItDoesNotList(t *testing.T) {
	for scheduler, want := range map[model.Scheduler]bool{model.RoundRobin: true, 99: false} {
		if _, got := network.NewProblem(portOf(model.Node{Scheduler: scheduler}, 0.5), model.Measures{}).AsQueue(); got != want {
			t.Errorf("%v: got %v", scheduler, got)
		}
	}
}
