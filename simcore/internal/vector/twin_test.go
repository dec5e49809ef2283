package vector

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

func sameBits(x, y float64) bool {
	return math.Float64bits(x) == math.Float64bits(y) || math.IsNaN(x) && math.IsNaN(y)
}

// anyNumbers mixes edge cases, arbitrary bit patterns, and numbers of the sizes that exp takes.
func anyNumbers(n int) []float64 {
	random := rand.New(rand.NewPCG(3, 4))
	var xs []float64
	for _, x := range []float64{0, 1, 0x1p-54, 0x1p-1022, 5e-324, 40, 709.78, 709.79, 745.13, 745.14, math.MaxFloat64, math.Inf(1), math.NaN()} {
		xs = append(xs, x, -x)
	}
	for len(xs) < n {
		xs = append(xs, math.Float64frombits(random.Uint64()), math.Ldexp(random.NormFloat64(), random.IntN(20)-10))
	}
	return xs[:n]
}

func testStrands() *Strands {
	random := rand.New(rand.NewPCG(5, 6))
	s := new(Strands)
	for strand := range Width {
		s.Set(strand, Xoshiro{random.Uint64(), random.Uint64(), random.Uint64(), random.Uint64()})
	}
	// These two begin with all bits clear and all bits set.
	s.Set(0, Xoshiro{0, 1, 2, 0})
	s.Set(1, Xoshiro{0, 1, 2, math.MaxUint64})
	return s
}

func uniforms(n int) []float64 {
	us := make([]float64, n)
	uniformGo(testStrands(), us)
	return us
}

// blockCase is an exported function, with the kind of input that it takes.
type blockCase struct {
	input func(n int) []float64
	apply func(xs []float64)
}

const testLength = 2048 * Width

func blockCases() map[string]blockCase {
	others, pairs := anyNumbers(testLength+Width), uniforms(2*testLength+2*Width)
	slices.Reverse(others)
	return map[string]blockCase{
		"Log":         {anyNumbers, Log},
		"Exp":         {anyNumbers, Exp},
		"Affine":      {anyNumbers, func(xs []float64) { Affine(xs, 0.3, -1.7) }},
		"Add":         {anyNumbers, func(xs []float64) { Add(xs, others) }},
		"Mul":         {anyNumbers, func(xs []float64) { Mul(xs, others) }},
		"Pick":        {anyNumbers, func(xs []float64) { Pick(xs, []float64{-1, 0, 0, 0.25}, []float64{5, 6, 7, 8, 9}) }},
		"PickOnly":    {anyNumbers, func(xs []float64) { Pick(xs, nil, []float64{5}) }},
		"ScaledLog":   {uniforms, func(xs []float64) { ScaledLog(xs, -0.4) }},
		"AffineExpm1": {anyNumbers, func(xs []float64) { AffineExpm1(xs, 1.3, 0.1) }},
		"BoxMuller":   {uniforms, func(xs []float64) { BoxMuller(xs, pairs) }},
		"Power":       {uniforms, func(xs []float64) { testStrands().Power(xs, NewPower(0.4, 1.3, 0.1)) }},
		"Exponential": {uniforms, func(xs []float64) { testStrands().Exponential(xs, 0.4) }},
		"Uniform": {uniforms, func(xs []float64) {
			s, half := testStrands(), wholeRows(xs[:len(xs)/2])
			s.Uniform(xs[:half])
			s.Uniform(xs[half:])
		}},
	}
}

func use(tb testing.TB, set InstructionSet) {
	before := active
	tb.Cleanup(func() { active = before })
	active = set
}

func TestAssemblyGivesTheBitsOfItsTwin(t *testing.T) {
	for name, c := range blockCases() {
		for _, n := range []int{0, 5, Width, testLength + 7} {
			// The row after the block must stay as it is.
			input := c.input(n + Width)
			want := slices.Clone(input)
			use(t, Generic)
			c.apply(want[:n])
			for set := AVX2; set <= Best(); set++ {
				got := slices.Clone(input)
				use(t, set)
				c.apply(got[:n])
				for i := range got {
					if !sameBits(got[i], want[i]) {
						t.Fatalf("%s on %v, element %d of %d: %v gives %v, want %v", name, set, i, n, input[i], got[i], want[i])
					}
				}
			}
		}
	}
}

func TestBlocksGiveTheBitsOfScalars(t *testing.T) {
	for name, block := range map[string]func([]float64){"log": Log, "exp": Exp} {
		input := anyNumbers(10*Width + 3)
		got := slices.Clone(input)
		block(got)
		for i, x := range input {
			if want := scalarFunctions[name](x); !sameBits(got[i], want) {
				t.Errorf("%s(%v) = %v in a block, but %v alone", name, x, got[i], want)
			}
		}
	}
}

func TestUniformStaysInsideTheUnitInterval(t *testing.T) {
	us := make([]float64, Width)
	testStrands().Uniform(us)
	if us[0] != 0x1p-65 || us[1] != 1-0x1p-53 {
		t.Errorf("the extremes are %x and %x", us[0], us[1])
	}
	if step := unitInterval(1) - unitInterval(0); step != 0x1p-64 {
		t.Errorf("the smallest two are %x apart", step)
	}
}

// The first output of the state (0, 1, 2, n) is n, rotated left by 23 bits.
func TestPowerHoldsAtEveryExponent(t *testing.T) {
	for bit := range 64 {
		s, xs := testStrands(), make([]float64, Width)
		s.Set(1, Xoshiro{0, 1, 2, bits.RotateLeft64(1<<bit, -23)})
		s.Power(xs, NewPower(0.7, 2, 2))
		for i, u := range []float64{0x1p-65, unitInterval(1 << bit)} {
			if want := 2 * math.Pow(u, -0.7); !(math.Abs(xs[i]/want-1) < 1e-12) {
				t.Errorf("at u = %x: got %v, want %v", u, xs[i], want)
			}
		}
	}
}

func TestPickCountsBoundsAtOrBelow(t *testing.T) {
	xs := slices.Repeat([]float64{0.1, 0.25, 0.3, 0.9}, 9)
	Pick(xs, []float64{0.25, 0.5}, []float64{1, 2, 3})
	if want := slices.Repeat([]float64{1, 2, 2, 3}, 9); !slices.Equal(xs, want) {
		t.Errorf("got %v, want %v", xs, want)
	}
}
