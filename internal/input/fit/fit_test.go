package fit

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/tailsim/tailsim/internal/input/studyfile"
	"github.com/tailsim/tailsim/internal/translate"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/stream"
)

func draw(law dist.Distribution, n int, seed uint64) []float64 {
	values := make([]float64, n+stream.Width-n%stream.Width)
	law.Sampler().Fill(stream.New(seed, 0, stream.Arrivals), values)
	return values[:n]
}

func analyse(t *testing.T, values []float64) *Analysis {
	t.Helper()
	a, err := Analyse(values)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func (a *Analysis) named(t *testing.T, name string) Fit {
	t.Helper()
	i := slices.IndexFunc(a.Fits, func(f Fit) bool { return strings.HasPrefix(f.Name, name) })
	if i < 0 {
		t.Fatalf("%s is not among %+v", name, a.Fits)
	}
	return a.Fits[i]
}

func near(t *testing.T, what string, tolerance float64, got, want []float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance*math.Abs(want[i])) {
			t.Errorf("%s: got %v, want %v", what, got, want)
			return
		}
	}
}

// The values are SciPy's: fit with floc=0, logpdf, kstest, cramervonmises, and A^2 by its defining sum.
func TestAgainstSciPy(t *testing.T) {
	var values []float64
	for i := 1; i <= 40; i++ {
		residue := float64(i*i*37%101 + 1)
		values = append(values, math.Expm1(math.Sqrt(residue*residue/100+float64(i)/1000)/3))
	}
	a := analyse(t, values)
	s, lags := a.Summary, a.Dependence.Lags
	near(t, "summary", 1e-12, []float64{s.Mean, s.StandardDeviation, s.Skewness, s.Moments[2], lags[0].Values, lags[1].Values},
		[]float64{8.224342761304154, 8.033720697192587, 0.928612669847264, 2630.193996468995, -0.18902561193299278, -0.10335153859860484})
	for name, want := range map[string][]float64{
		"exponential": {-124.2839354407, 0.1262546340, 1.0131167841, 0.1470527047},
		"gamma":       {-123.5321690749, 0.0921516360, 0.3985480639, 0.0620147941},
		"lognormal":   {-126.5453332381, 0.1295279911, 0.7673659548, 0.1228626552},
		"weibull":     {-123.7002519620, 0.0957480167, 0.4549433394, 0.0712523138},
	} {
		f := a.named(t, name)
		near(t, name, 1e-6, []float64{f.LogLikelihood, f.KolmogorovSmirnov, f.AndersonDarling, f.CramerVonMises}, want)
	}
	if f := a.Fits[0]; f.Name != "exponential" || f.AIC != 2-2*f.LogLikelihood {
		t.Errorf("the best fit is %+v", f)
	}
}

// pasted returns the law that a study file makes of the text for a law.
func pasted(t *testing.T, law dist.Distribution) dist.Distribution {
	t.Helper()
	study, err := studyfile.Read("study.yaml", strings.NewReader("queue:\n  arrival: "+Paste(law)+"\n  service: {exponential: {}}\n  capacity: 5\n"))
	if err != nil {
		t.Fatal(err)
	}
	q, err := translate.Queue(study.Spec.GetQueue())
	if err != nil {
		t.Fatalf("%s: %v", Paste(law), err)
	}
	return q.Arrival
}

func quantiles(law dist.Distribution) []float64 {
	return []float64{law.Quantile(0.1), law.Quantile(0.5), law.Quantile(0.9), law.Quantile(0.99)}
}

func TestKnownLawsAreFoundAndPaste(t *testing.T) {
	for name, law := range map[string]dist.Distribution{
		"exponential":      dist.Exponential{Rate: 1e9},
		"lomax":            dist.Lomax{Shape: 1.5, Scale: 2e-6},
		"pareto":           dist.Pareto{Shape: 2.5, Scale: 40},
		"weibull":          dist.Weibull{Shape: 0.5, Scale: 3},
		"gamma":            dist.Gamma{Shape: 2.5, Scale: 1e6},
		"erlang":           dist.Erlang{Phases: 30, Rate: 3},
		"lognormal":        dist.Lognormal{Mu: -3, Sigma: 1.5},
		"uniform":          dist.Uniform{Min: 2, Max: 3},
		"hyperexponential": dist.Hyperexponential{Probabilities: []float64{0.7, 0.25, 0.05}, Rates: []float64{100, 5, 0.1}},
		"hyper-Erlang":     mixture{{0.6, 4, 40}, {0.4, 6, 2}}.chain(),
	} {
		t.Run(name, func(t *testing.T) {
			a := analyse(t, draw(law, 30_000, 1))
			// A family that holds the true one may gain a little by chance.
			found := a.named(t, name)
			if found.AIC > a.Fits[0].AIC+6 || found.AndersonDarling > 2.5 || a.Dependence.Correlated {
				t.Errorf("%+v is far behind %+v, or the values seem correlated", found, a.Fits[0])
			}
			near(t, "quantiles", 0.08, quantiles(found.Law), quantiles(law))
			for _, f := range a.Fits {
				back, median := pasted(t, f.Law), a.Summary.Median
				if math.Abs(back.Survival(median)-f.Law.Survival(median)) > 1e-4 {
					t.Errorf("%v was pasted as %v", f.Law, back)
				}
				switch f.Method {
				case "3 moments":
					near(t, f.Name, 1e-8, []float64{f.Law.Moment(1), f.Law.Moment(2), f.Law.Moment(3)}, a.Summary.Moments[:])
				case "EM":
					near(t, f.Name, 1e-8, []float64{f.Law.Mean()}, []float64{a.Summary.Mean})
				}
			}
		})
	}
}

func TestShortcutsForLongSeriesMatchThePlainSums(t *testing.T) {
	law := dist.Lomax{Shape: 1.5, Scale: 1}
	sorted := slices.Sorted(slices.Values(draw(law, 300_000, 2)))
	wrong, n := dist.Lomax{Shape: 1.45, Scale: 1}, float64(len(sorted))
	var likelihood, ks, ad, cvm float64
	for i, x := range sorted {
		u, p := wrong.CDF(x), (float64(i)+0.5)/n
		likelihood += math.Log(1.45) - 2.45*math.Log1p(x)
		ks, cvm = max(ks, math.Abs(u-p)+0.5/n), cvm+(u-p)*(u-p)
		ad -= 1 + 2*(p*math.Log(u)+(1-p)*math.Log(wrong.Survival(x)))
	}
	d := distances(sorted, candidate{law: wrong, tails: tailsOf(wrong)})
	near(t, "distances", 0.005, []float64{d.KolmogorovSmirnov, d.AndersonDarling, d.CramerVonMises}, []float64{ks, ad, cvm})
	near(t, "likelihood by numerical slope", 1e-7, []float64{condense(sorted).sum(slopeOf(tailsOf(wrong)))}, []float64{likelihood})
}

func TestHillsIntervalCovers(t *testing.T) {
	const trials = 300
	covered, drifting := 0, 0
	for seed := range uint64(trials) {
		tail := hill(slices.Sorted(slices.Values(draw(dist.Pareto{Shape: 1.5, Scale: 1}, 2000, seed))))
		if tail.Lower < 1.5 && 1.5 < tail.Upper {
			covered++
		}
		if tail.Drifts {
			drifting++
		}
	}
	if covered < 273 || covered > 295 || drifting > 9 {
		t.Errorf("of %d intervals %d cover, and %d are said to drift", trials, covered, drifting)
	}
	if tail := hill(slices.Sorted(slices.Values(draw(dist.Exponential{Rate: 1}, 100_000, 1)))); !tail.Drifts {
		t.Errorf("an exponential tail passes for a power: %+v", tail)
	}
}

// longMemory returns the exponential of Gaussian noise with the spectrum f^(1-2H).
func longMemory(hurst float64, n int, seed uint64) []float64 {
	random, spectrum := rand.New(rand.NewPCG(seed, 0)), make([]complex128, n/2+1)
	for k := 1; k < len(spectrum); k++ {
		size := math.Pow(float64(k)/float64(n), 0.5-hurst) / math.Sqrt(4*float64(n))
		spectrum[k] = complex(size*random.NormFloat64(), size*random.NormFloat64())
	}
	values := fourier.NewFFT(n).Sequence(nil, spectrum)
	for i, x := range values {
		values[i] = math.Exp(x)
	}
	return values
}

func TestHurstAndCorrelation(t *testing.T) {
	const trials = 40
	for _, hurst := range []float64{0.5, 0.6, 0.8} {
		covered := 0
		for seed := range uint64(trials) {
			d := MeasureDependence(longMemory(hurst, 1<<13, seed))
			if d.Hurst.Lower < hurst && hurst < d.Hurst.Upper {
				covered++
			}
			if d.Correlated != (hurst > 0.5) {
				t.Errorf("with H = %v: %+v", hurst, d)
			}
		}
		if covered < 34 {
			t.Errorf("%d of %d intervals cover H = %v", covered, trials, hurst)
		}
	}
}

func TestAwkwardSeries(t *testing.T) {
	if a := analyse(t, slices.Repeat([]float64{0.1}, 100)); pasted(t, a.Best) != (dist.Deterministic{Value: 0.1}) {
		t.Errorf("a constant became %v", a.Best)
	}
	if a := analyse(t, slices.Repeat([]float64{64, 64, 1500}, 100)); math.Abs(pasted(t, a.Best).CDF(64)-2.0/3) > 1e-6 {
		t.Errorf("a packet mix became %v", a.Best)
	}
	coarse := draw(dist.Exponential{Rate: 0.1}, 2000, 1)
	for i, x := range coarse {
		coarse[i] = math.Round(x)
	}
	if a := analyse(t, coarse); !strings.Contains(strings.Join(a.Warnings, " "), "of the values are 0") {
		t.Errorf("the warnings are %q", a.Warnings)
	}
	if a := analyse(t, draw(dist.Lomax{Shape: 0.2, Scale: 1}, 2000, 1)); a.Fits[0].Name != "lomax" || !strings.Contains(strings.Join(a.Warnings, " "), "no mean") {
		t.Errorf("got %+v with %q", a.Fits[0], a.Warnings)
	}
	if _, err := Analyse([]float64{1, 2, 3}); err == nil {
		t.Error("three values were fitted")
	}
}

func BenchmarkAnalyse(b *testing.B) {
	values := draw(dist.Lomax{Shape: 1.5, Scale: 1}, 10_000_000, 1)
	for b.Loop() {
		if _, err := Analyse(values); err != nil {
			b.Fatal(err)
		}
	}
}
