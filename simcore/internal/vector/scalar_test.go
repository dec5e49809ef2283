package vector

import (
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
)

var scalarFunctions = map[string]func(float64) float64{
	"log": ScalarLog, "log1p": ScalarLog1p, "exp": ScalarExp, "expm1": ScalarExpm1, "sinpi": sinPi,
}

func ulp(x float64) float64 {
	x = math.Abs(x)
	return max(x-math.Nextafter(x, 0), math.SmallestNonzeroFloat64)
}

func TestAgainstHighPrecisionValues(t *testing.T) {
	text, err := os.ReadFile("testdata/elementary.txt")
	if err != nil {
		t.Fatal(err)
	}
	worst := map[string]float64{}
	for line := range strings.Lines(string(text)) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		fields := strings.Fields(line)
		x, err := strconv.ParseFloat(fields[1], 64)
		want, ok := new(big.Float).SetPrec(128).SetString(fields[2])
		if err != nil || !ok {
			t.Fatalf("cannot read %q", line)
		}
		got := scalarFunctions[fields[0]](x)
		miss, _ := want.Quo(want.Sub(want, big.NewFloat(got)), big.NewFloat(ulp(got))).Float64()
		if math.Abs(miss) > 2 {
			t.Errorf("%s(%v) = %v, off by %.2f ulp from %s", fields[0], x, got, miss, fields[2])
		}
		worst[fields[0]] = max(worst[fields[0]], math.Abs(miss))
	}
	if len(worst) != len(scalarFunctions) {
		t.Errorf("values cover only %v", worst)
	}
	t.Log("worst error in ulp:", worst)
}

// The standard library is itself only within 1 ulp, so this allows 2 + 1.
func TestAgainstTheStandardLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, standard := range map[string]func(float64) float64{"log": math.Log, "log1p": math.Log1p, "exp": math.Exp, "expm1": math.Expm1} {
		for range 200_000 {
			x := math.Ldexp(random.NormFloat64(), random.IntN(12)-6)
			got, want := scalarFunctions[name](x), standard(x)
			if math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > 3*ulp(want) {
				t.Fatalf("%s(%v) = %v, want %v", name, x, got, want)
			}
		}
	}
}

func TestEdges(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	for name, cases := range map[string][][2]float64{
		"log":   {{1, 0}, {0, -inf}, {math.Copysign(0, -1), -inf}, {-1, nan}, {-inf, nan}, {inf, inf}, {nan, nan}},
		"log1p": {{0, 0}, {-1, -inf}, {-2, nan}, {inf, inf}, {nan, nan}},
		"exp":   {{0, 1}, {709.79, inf}, {1e300, inf}, {inf, inf}, {-745.14, 0}, {-inf, 0}, {nan, nan}},
		"expm1": {{0, 0}, {709.79, inf}, {inf, inf}, {-38, -1}, {-inf, -1}, {nan, nan}},
	} {
		for _, c := range cases {
			if got := scalarFunctions[name](c[0]); !sameBits(got, c[1]) {
				t.Errorf("%s(%v) = %v, want %v", name, c[0], got, c[1])
			}
		}
	}
}
