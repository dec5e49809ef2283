package solver

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func TestFailuresFallThroughAndExtrasWaitToBeAsked(t *testing.T) {
	var ran []string
	fake := func(name string, offers Outputs, metric model.Metric, value func() float64) QueueMethod {
		return QueueMethod{Name: name, Offers: offers, Applies: func(Problem) bool { return true }, Solve: func(context.Context, Problem) (Solution, error) {
			ran = append(ran, name)
			return Solution{Exact: map[model.Metric]Value{metric: {Value: value()}}}, nil
		}}
	}
	one := func() float64 { return 1 }
	candidates := Registry[Problem]{
		fake("panics", Means, model.MeanWait, func() float64 { panic("singular") }),
		fake("NaN", Means, model.MeanWait, math.NaN),
		fake("best", Means, model.MeanWait, one),
		fake("second", Means, model.MeanWait, one),
		fake("processes", Processes, model.CVIdlePeriod, one),
	}
	p := Problem{Queue: model.Queue{Arrival: dist.Exponential{Rate: 1}, Service: dist.Exponential{Rate: 2}, Servers: 1, Capacity: model.Unlimited}}
	if s := candidates.Combine(t.Context(), p, false); !slices.Equal(ran, []string{"panics", "NaN", "best"}) || s.Exact[model.MeanWait].Solver != "best" {
		t.Errorf("ran %v for %+v", ran, s)
	}
	p.Measures.Processes = true
	if s := candidates.Combine(t.Context(), p, false); s.Exact[model.CVIdlePeriod].Solver != "processes" {
		t.Errorf("got %+v", s)
	}
}

func TestTimeAveragesNeedAMeanGap(t *testing.T) {
	p := Problem{Queue: model.Queue{Arrival: dist.Lomax{Shape: 0.5, Scale: 1}, Service: dist.Exponential{Rate: 1}, Servers: 1, Capacity: 2}}
	s := p.Complete(Findings{Exact: map[model.Metric]Value{model.MeanWait: {Value: 0.5}}, OnArrival: []float64{0.25, 0.25, 0.5}})
	for metric, want := range map[model.Metric]float64{model.LossProbability: 0.5, model.WaitProbability: 0.5, model.MeanSojourn: 1.5} {
		if got := s.Exact[metric].Value; got != want {
			t.Errorf("%s = %v, want %v", metric, got, want)
		}
	}
	if len(s.Exact) != 4 {
		t.Errorf("time averages among %v", s.Exact)
	}
}
