package dist

import (
	"math"
	"slices"
	"testing"

	"github.com/tailsim/tailsim/simcore/stream"
)

func traceOf(t *testing.T, values []float64, scale float64) Trace {
	series, err := NewSeries("", values)
	if err != nil {
		t.Fatal(err)
	}
	return Trace{Series: series, Scale: scale}
}

func TestATraceIsTheEmpiricalLawOfItsValues(t *testing.T) {
	values := []float64{3, 0, 1.5, 3, 10, 0.25, 3, 7}
	got, want := traceOf(t, values, 2), Empirical{Samples: times(values, 2)}
	for _, x := range []float64{0, 0.1, 0.125, 0.5, 0.75, 1, 3, 6, 20} {
		p := min(x, 1)
		answers := func(d Distribution) []float64 {
			return []float64{d.CDF(x), d.Survival(x), d.Quantile(p), InverseSurvival(d, p)}
		}
		if !slices.Equal(answers(got), answers(want)) {
			t.Errorf("at %v: got %v, want %v", x, answers(got), answers(want))
		}
	}
	near(t, got.Moment(3), want.Moment(3), 1e-14, "third moment")
	near(t, Laplace(got, 0.3), Laplace(want, 0.3), 1e-14, "transform")
	gotValues, gotMasses := Atoms(got)
	wantValues, wantMasses := Atoms(want)
	drawn := func(d Distribution) []float64 {
		block := make([]float64, 4*stream.Width)
		d.Sampler().Fill(stream.New(1, 0, stream.Arrivals), block)
		return block
	}
	if !slices.Equal(gotValues, wantValues) || !slices.Equal(gotMasses, wantMasses) || !slices.Equal(drawn(got), drawn(want)) {
		t.Errorf("the atoms or the variates differ: %v, %v", gotValues, gotMasses)
	}
}

func TestALongTraceKeepsItsTail(t *testing.T) {
	values := make([]float64, 1<<17)
	Lomax{Shape: 1.5, Scale: 1}.Sampler().Fill(stream.New(1, 0, stream.Arrivals), values)
	trace, plain := traceOf(t, values, 1), Empirical{Samples: values}
	excess := func(x float64) float64 { return max(x-3, 0) }
	got, bound := Expect(trace, excess)
	want, _ := Expect(plain, excess)
	if !IsLong(trace) || trace.Quantile(1) != slices.Max(values) || math.Abs(got-want) > min(bound, 1e-6*want) {
		t.Errorf("got %v within %v, want %v", got, bound, want)
	}
	near(t, trace.Moment(2), plain.Moment(2), 1e-6, "second moment")
	if IsLong(traceOf(t, slices.Repeat([]float64{64, 1500}, 1<<17), 1)) {
		t.Error("two distinct values count as many")
	}
}
