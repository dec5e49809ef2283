package analytic

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// namedLaw is a law of scale 1, or of the given mean. Shape is sigma for the lognormal.
type namedLaw struct {
	Family      string
	Shape, Mean float64
}

func (n namedLaw) law() dist.Distribution {
	law := map[string]dist.Distribution{
		"deterministic": dist.Deterministic{Value: 1},
		"exponential":   dist.Exponential{Rate: 1},
		"lomax":         dist.Lomax{Shape: n.Shape, Scale: 1},
		"half_cauchy":   dist.HalfCauchy{Scale: 1},
		"inverse_log":   dist.InverseLog{Scale: 1},
		"lognormal":     dist.Lognormal{Sigma: n.Shape},
	}[n.Family]
	if n.Mean > 0 {
		return rescaled(law, n.Mean)
	}
	return law
}

func rescaled(law dist.Distribution, mean float64) dist.Distribution {
	return law.Scaled(mean / law.Mean())
}

// loaded is a queue whose gaps are rescaled to the load, unless that is zero.
func loaded(gaps, service dist.Distribution, servers, capacity int, load float64) model.Queue {
	if load > 0 {
		gaps = rescaled(gaps, service.Mean()/load/float64(servers))
	}
	return model.Queue{Arrival: gaps, Service: service, Servers: servers, Capacity: capacity}
}

func solvedBy(t testing.TB, name string, q model.Queue, measures model.Measures) Solution {
	t.Helper()
	s, err := Solve(t.Context(), q, Options{Solver: name, Measures: measures})
	if err != nil || len(s.Exact) == 0 {
		t.Fatalf("%s on %v/%v/%d/%d: %v %s", name, q.Arrival, q.Service, q.Servers, q.Capacity, err, s.Unsolved)
	}
	return s
}

// covers checks that want, good to the relative error known, lies within the stated error, and that this is at most the relative error allowed.
func covers(t *testing.T, s Solution, metric model.Metric, want, known, allowed float64) {
	t.Helper()
	got, ok := s.Exact[metric]
	if !ok || got.Value != want && !(math.Abs(got.Value-want) <= got.Error+known*want) || got.Error > allowed*want+1e-300 {
		t.Errorf("%s = %+v (present: %v), want %.13g with an error of at most %g of it", metric, got, ok, want, allowed)
	}
}

// The values, of 11 digits, were computed apart from this package; those for constant service by extrapolating
// from grids of cells.
func TestGeneralLawsMatchReferenceValues(t *testing.T) {
	data, err := os.ReadFile("testdata/general_laws.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		Name              string
		Arrival, Service  namedLaw
		Servers, Capacity int
		Load              float64
		Want              map[model.Metric]float64
	}
	if err := json.Unmarshal(data, &cases); err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			if c.Capacity == 0 {
				c.Capacity = model.Unlimited
			}
			s := solvedBy(t, "", loaded(c.Arrival.law(), c.Service.law(), c.Servers, c.Capacity, c.Load), model.Measures{})
			for metric, want := range c.Want {
				covers(t, s, metric, want, 1e-9, 1e-8)
			}
		})
	}
}
