package analytic

import (
	"strings"
	"testing"

	"github.com/tailsim/tailsim/analytic/internal/network"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// A discipline that does not exist stands for a field that is yet to be added: both are a feature that no solver lists.
func TestEverySolverRefusesAFeatureThatItDoesNotList(t *testing.T) {
	q := model.Queue{Arrival: dist.Exponential{Rate: 1}, Service: dist.Exponential{Rate: 2}, Servers: 1, Capacity: 20, Discipline: 99}
	checkRefusedByAll(t, queueSolvers, solver.Problem{Queue: q})
	checkRefusedByAll(t, networkSolvers, network.NewProblem(q.Network(), model.Measures{}))
}

func checkRefusedByAll[Q solver.Question](t *testing.T, solvers solver.Registry[Q], p Q) {
	t.Helper()
	for _, s := range solvers {
		if err := s.Check(p); err == nil || err.Error() != "it does not support discipline 99" {
			t.Errorf("%s: got %v", s.Name, err)
		}
	}
	s := solvers.Combine(t.Context(), p, false)
	if len(s.Exact)+len(s.Bounds)+len(s.Approximations) > 0 || !strings.HasSuffix(s.Unsolved, "do not support discipline 99") {
		t.Errorf("got %+v", s)
	}
}
