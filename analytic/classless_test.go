package analytic_test

import (
	"fmt"
	"maps"
	"reflect"
	"testing"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/analytic/internal/solvertest"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func TestAQueueAsANetworkGetsWhatSolveGives(t *testing.T) {
	heavy := dist.Lomax{Shape: 2.5, Scale: 1}
	for _, q := range []model.Queue{
		solvertest.Queue(solvertest.Exp(1), solvertest.Exp(2), 1, 5),
		solvertest.Queue(heavy.Scaled(2), heavy, 2, model.Unlimited),
		solvertest.Queue(solvertest.Exp(2), solvertest.Exp(1), 1, model.Unlimited),
		{},
	} {
		for _, name := range []string{"", "birth-death", "matrix-geometric", "class chain", "guess"} {
			options := analytic.Options{Measures: everyMeasure, Solver: name}
			want, wantErr := analytic.Solve(t.Context(), q, options)
			got, err := analytic.SolveNetwork(t.Context(), q.Network(), options)
			if !reflect.DeepEqual(got, want) || fmt.Sprint(err) != fmt.Sprint(wantErr) {
				t.Errorf("%+v by %q: got %+v and %v, want %+v and %v", q, name, got, err, want, wantErr)
			}
		}
	}
	faulty := sourced(1, 5, "")
	faulty.Nodes[0].Quantum = 1
	if _, err := analytic.SolveNetwork(t.Context(), faulty, analytic.Options{}); err == nil {
		t.Error("a fault that a queue cannot state went unseen")
	}
}

func TestAQueueWithNoClassesGetsTheTotalOfOneClass(t *testing.T) {
	for name, add := range map[string]func(*model.Node, *model.Flow){
		"vacation": func(n *model.Node, _ *model.Flow) {
			n.Vacation, n.Capacity = dist.Deterministic{Value: 1}, model.Unlimited
		},
		"drop": func(n *model.Node, _ *model.Flow) { n.Drop = &model.Ramp{From: 1, To: 4, Max: 1} },
		"token bucket": func(n *model.Node, _ *model.Flow) {
			n.TokenBucket = &model.TokenBucket{Gap: solvertest.Exp(1), Depth: 2}
		},
		"own capacity": func(_ *model.Node, f *model.Flow) { f.Capacity = 2 },
		"size":         func(n *model.Node, f *model.Flow) { n.Service, n.LinkRate, f.Size = nil, 2, solvertest.Exp(1) },
		"polling": func(n *model.Node, _ *model.Flow) {
			n.Scheduler, n.Polling = model.CyclicPolling, &model.Polling{Switchover: solvertest.Exp(3), Gated: true}
		},
	} {
		n := sourced(1, 5, "")
		add(&n.Nodes[0], &n.Flows[0])
		options := analytic.Options{Measures: everyMeasure}
		want, wantErr := analytic.SolveNetwork(t.Context(), withName(n), options)
		if wantErr != nil || want.Unsolved != "" {
			t.Fatalf("%s: error %v, unsolved %q", name, wantErr, want.Unsolved)
		}
		maps.DeleteFunc(want.Exact, func(metric model.Metric, _ analytic.Value) bool { part, _ := metric.Split(); return part != "" })
		if got, err := analytic.SolveNetwork(t.Context(), n, options); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v and error %v, want %+v", name, got, err, want)
		}
	}
}
