package dist

import (
	"crypto/sha256"
	"encoding/binary"
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/tailsim/tailsim/simcore/stream"
)

var update = flag.Bool("update", false, "rewrite testdata/digests.txt")

func draw(d Distribution, n int) []float64 {
	xs := make([]float64, n)
	d.Sampler().Fill(stream.New(1, 0, stream.Arrivals), xs)
	return xs
}

func TestSamplersFollowTheSurvivalFunction(t *testing.T) {
	const n, sigmas = 1 << 20, 4.5
	forEachLaw(t, func(t *testing.T, d Distribution) {
		xs := draw(d, n)
		if least := slices.Min(xs); !(least >= d.Quantile(0)) {
			t.Fatalf("drew %g", least)
		}
		for _, q := range []float64{1 - 1e-4, 0.99, 0.9, 0.7, 0.5, 0.3, 0.1, 0.01, 2e-3, 1e-4, 2e-5} {
			level := min(InverseSurvival(d, q), 1e300)
			count, p := 0.0, d.Survival(level)
			for _, x := range xs {
				count += float64(math.Float64bits(level-x) >> 63)
			}
			if math.Abs(count-n*p) > sigmas*math.Sqrt(n*p*(1-p)) {
				t.Errorf("%v variates exceed %g, want about %.1f", count, level, n*p)
			}
		}
	})
}

// P(R <= x) = E min(X, x) / E X, by quadrature.
func TestResidualsFollowTheIntegratedTail(t *testing.T) {
	const n, sigmas = 1 << 16, 4.5
	all := maps.Clone(laws)
	series, _ := NewSeries("", draw(Lomax{Shape: 1.5, Scale: 1}, 1024))
	all["trace"], all["bounded pareto 1"], all["bounded pareto 0.5"] = Trace{Series: series, Scale: 3}, BoundedPareto{1, 1, 1e4}, BoundedPareto{0.5, 1, 1e4}
	for name, d := range all {
		sampler, ok := Residual(d)
		if ok == math.IsInf(d.Mean(), 1) {
			t.Fatalf("%s has the mean %v, and Residual reports %v", name, d.Mean(), ok)
		} else if !ok {
			continue
		}
		xs := make([]float64, n)
		sampler.Fill(stream.New(1, 0, stream.Arrivals), xs)
		slices.Sort(xs)
		for _, p := range []float64{0.02, 0.3, 0.7, 0.98} {
			level := xs[int(p*n)]
			capped, _ := Expect(d, func(x float64) float64 { return min(x, level) }, level)
			if got := capped / d.Mean(); !(math.Abs(got-p) <= sigmas*math.Sqrt(p*(1-p)/n)) {
				t.Errorf("%s: a share %v of the residuals is below %g, want %v", name, p, level, got)
			}
		}
	}
}

func TestSuccessiveVariatesAreIndependent(t *testing.T) {
	const n, sigmas = 1 << 15, 4.5
	forEachLaw(t, func(t *testing.T, d Distribution) {
		level := d.Quantile(0.5)
		xs, p := draw(d, n+width), d.Survival(level)
		centred := mapped(xs, func(x float64) float64 { return Deterministic{Value: x}.Survival(level) - p })
		for _, lag := range []int{1, width} {
			sum := 0.0
			for i := range n {
				sum += centred[i] * centred[i+lag]
			}
			if math.Abs(sum) > sigmas*math.Sqrt(n)*p*(1-p) {
				t.Errorf("correlation %g at lag %d", sum/(n*p*(1-p)), lag)
			}
		}
	})
}

// No run is long enough to reach the far tail, but an inverting sampler can be compared draw by draw.
func TestInvertingSamplersMatchInverseSurvival(t *testing.T) {
	const n = 1 << 14
	uniforms := draw(Uniform{Max: 1}, n)
	for _, name := range []string{"exponential", "lomax 0.5", "pareto", "generalized pareto", "bounded pareto", "half cauchy", "inverse log", "weibull 0.4"} {
		for i, x := range draw(laws[name], n) {
			near(t, x, InverseSurvival(laws[name], uniforms[i]), 1e-13, "%s: variate for u = %g", name, uniforms[i])
		}
	}
}

func TestSamplersKeepNothingBetweenBlocks(t *testing.T) {
	forEachLaw(t, func(t *testing.T, d Distribution) {
		whole := draw(d, 100*width)
		sampler, pieces := d.Sampler(), make([]float64, len(whole))
		other := stream.New(2, 0, stream.Services)
		if allocations := testing.AllocsPerRun(3, func() { sampler.Fill(other, pieces) }); allocations != 0 {
			t.Errorf("Fill allocates %v times", allocations)
		}
		s := stream.New(1, 0, stream.Arrivals)
		for piece := range slices.Chunk(pieces, 3*width) {
			sampler.Fill(s, piece)
		}
		if !slices.Equal(whole, pieces) {
			t.Error("the variates depend on the length of the blocks")
		}
	})
}

func TestAliasTableGivesEachWeightItsShare(t *testing.T) {
	weights := []float64{0, 5, 1e-7, 2, 0, 3 - 1e-7}
	shares := make([]float64, len(weights))
	for i, cell := range newAliasTable(weights) {
		keep := min(cell.keep-float64(i), 1)
		shares[cell.outcomes[0]] += keep
		shares[cell.outcomes[1]] += 1 - keep
	}
	for i, weight := range weights {
		near(t, shares[i]/6, weight/10, 1e-8, "share %d", i)
	}
}

// A study's result is a function of its seed, so a change of these bits changes every user's results.
func TestSamplersKeepTheirBits(t *testing.T) {
	const path = "testdata/digests.txt"
	var lines []string
	for _, name := range lawNames() {
		hash := sha256.New()
		if err := binary.Write(hash, binary.LittleEndian, draw(laws[name], 1<<13)); err != nil {
			t.Fatal(err)
		}
		lines = append(lines, fmt.Sprintf("%x %s\n", hash.Sum(nil)[:8], name))
	}
	if *update {
		if err := os.WriteFile(path, []byte(strings.Join(lines, "")), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	recorded, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range lines {
		if !strings.Contains(string(recorded), line) {
			t.Errorf("not in %s: %s", path, line)
		}
	}
}

func BenchmarkSampler(b *testing.B) {
	for _, name := range lawNames() {
		b.Run(name, func(b *testing.B) {
			sampler, s, block := laws[name].Sampler(), stream.New(1, 0, stream.Arrivals), make([]float64, 32*width)
			for b.Loop() {
				sampler.Fill(s, block)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(block)), "ns/variate")
		})
	}
}

func BenchmarkLaplaceComplement(b *testing.B) {
	for _, name := range []string{"lomax 2.5", "lognormal", "inverse log", "beta", "pareto-like"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				LaplaceComplement(laws[name], 1e-6)
			}
		})
	}
}
