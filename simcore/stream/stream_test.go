package stream

import (
	"encoding/binary"
	"hash/fnv"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

var samplers = []struct {
	name string
	fill func(*Stream, []float64)
	cdf  func(float64) float64
}{
	{"Uniform", (*Stream).Uniform, func(x float64) float64 { return x }},
	{"Exponential", func(s *Stream, dst []float64) { s.Exponential(dst, 3) }, func(x float64) float64 { return -math.Expm1(-x / 3) }},
	{"Normal", (*Stream).Normal, func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }},
	{"Lomax", func(s *Stream, dst []float64) { s.PowerTail(dst, 0.4, 2, 0) }, func(x float64) float64 { return 1 - math.Pow(1+x/2, -2.5) }},
	{"Pareto", func(s *Stream, dst []float64) { s.PowerTail(dst, 2, 3, 3) }, func(x float64) float64 { return 1 - math.Sqrt(3/x) }},
	{"Bounded", func(s *Stream, dst []float64) { s.PowerTail(dst, -0.5, -2, 0) }, func(x float64) float64 { return 1 - (1-x/2)*(1-x/2) }},
}

func draw(s *Stream, fill func(*Stream, []float64), rows int) []float64 {
	xs := make([]float64, rows*Width)
	fill(s, xs)
	return xs
}

func TestVariatesFollowTheirLaws(t *testing.T) {
	for _, sampler := range samplers {
		xs := draw(New(1, 0, Arrivals), sampler.fill, 4096)
		slices.Sort(xs)
		n, distance := float64(len(xs)), 0.0
		for i, x := range xs {
			distance = max(distance, math.Abs(sampler.cdf(x)-(float64(i)+0.5)/n))
		}
		// Kolmogorov's statistic exceeds 1.95 once in 1000.
		if statistic := distance * math.Sqrt(n); !(statistic < 1.95) {
			t.Errorf("%s: Kolmogorov's statistic is %v", sampler.name, statistic)
		}
	}
}

func TestVariatesDoNotDependOnBlockLengths(t *testing.T) {
	for _, sampler := range samplers {
		s := New(1, 0, Arrivals)
		var pieces []float64
		for _, rows := range []int{1, 0, 9, 30} {
			pieces = append(pieces, draw(s, sampler.fill, rows)...)
		}
		if !slices.Equal(pieces, draw(New(1, 0, Arrivals), sampler.fill, 40)) {
			t.Errorf("%s differs when drawn in pieces", sampler.name)
		}
	}
}

func TestNeighboursAreUncorrelated(t *testing.T) {
	base := draw(New(1, 0, Arrivals), (*Stream).Uniform, 4097)
	n := len(base) - Width
	for name, other := range map[string][]float64{
		"seed":        draw(New(2, 0, Arrivals), (*Stream).Uniform, 4096),
		"replication": draw(New(1, 1, Arrivals), (*Stream).Uniform, 4096),
		"purpose":     draw(New(1, 0, Services), (*Stream).Uniform, 4096),
		"strand":      base[1:],
		"draw":        base[Width:],
	} {
		if z := stat.Correlation(base[:n], other[:n], nil) * math.Sqrt(float64(n)); math.Abs(z) > 4 {
			t.Errorf("correlation with the next %s is %.1f standard errors", name, z)
		}
	}
}

func TestPowerTailKeepsItsRelativeAccuracy(t *testing.T) {
	us := draw(New(1, 0, Arrivals), (*Stream).Uniform, 256)
	for _, power := range []float64{1e-200, 1e-12, 0.4, 500, math.Inf(1)} {
		xs := draw(New(1, 0, Arrivals), func(s *Stream, dst []float64) { s.PowerTail(dst, power, 1, 0) }, 256)
		for i, u := range us {
			// An error in the exponent y is magnified about y times.
			y := -power * math.Log(u)
			if want := math.Expm1(y); xs[i] != want && !(math.Abs(xs[i]/want-1) < 1e-15*(1+y)) {
				t.Fatalf("power %v at u = %v: got %v, want %v", power, u, xs[i], want)
			}
		}
	}
}

func TestExponentialKeepsItsRelativeAccuracy(t *testing.T) {
	us := draw(New(1, 0, Arrivals), (*Stream).Uniform, 4096)
	for i, x := range draw(New(1, 0, Arrivals), func(s *Stream, dst []float64) { s.Exponential(dst, 3) }, 4096) {
		if want := -3 * math.Log(us[i]); !(math.Abs(x/want-1) < 1e-13) {
			t.Fatalf("at u = %v: got %v, want %v", us[i], x, want)
		}
	}
}

func TestPowerTailsKeepTheirRelativeAccuracy(t *testing.T) {
	us := draw(New(1, 0, Arrivals), (*Stream).Uniform, 4096)
	for _, power := range []float64{1e-12, 0.02, 0.1, 0.4, 1, 1.25, 3} {
		for i, x := range draw(New(1, 0, Arrivals), PowerTails(power, 3, 0), 4096) {
			if want := 3 * math.Expm1(-power*math.Log(us[i])); !(math.Abs(x/want-1) < 1e-12) {
				t.Fatalf("power %v at u = %v: got %v, want %v", power, us[i], x, want)
			}
		}
	}
}

// Within a release, seeded studies must give the same results on every CPU.
func TestRecordedBits(t *testing.T) {
	digest := fnv.New64a()
	for _, sampler := range samplers {
		if err := binary.Write(digest, binary.LittleEndian, draw(New(7, 1<<40+32, Services), sampler.fill, 512)); err != nil {
			t.Fatal(err)
		}
	}
	if got, want := digest.Sum64(), uint64(0xbefb935f687ab1b7); got != want {
		t.Errorf("digest is %#x, want %#x", got, want)
	}
}

func TestPartialRowPanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("a block of 33 was accepted")
		}
	}()
	New(1, 0, Arrivals).Uniform(make([]float64, Width+1))
}

func BenchmarkFill(b *testing.B) {
	for _, sampler := range samplers[:4] {
		b.Run(sampler.name, func(b *testing.B) {
			s, dst := New(1, 0, Arrivals), make([]float64, 32*Width)
			for b.Loop() {
				sampler.fill(s, dst)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(dst)), "ns/variate")
		})
	}
}
