package vector

import (
	"math"
	"math/bits"
)

// Xoshiro is the state of one xoshiro256++ generator (Blackman and Vigna, "Scrambled linear
// pseudorandom number generators").
type Xoshiro struct{ S0, S1, S2, S3 uint64 }

// Output returns the 64 random bits of this state.
func (x Xoshiro) Output() uint64 { return bits.RotateLeft64(x.S0+x.S3, 23) + x.S0 }

// Next returns the following state.
func (x Xoshiro) Next() Xoshiro {
	a, b := x.S2^x.S0, x.S3^x.S1
	return Xoshiro{x.S0 ^ b, x.S1 ^ a, a ^ x.S1<<17, bits.RotateLeft64(b, 45)}
}

// Strands is Width generators side by side, stored word by word as vector registers want them.
type Strands [4][Width]uint64

// Set gives one strand its state.
func (s *Strands) Set(strand int, x Xoshiro) {
	s[0][strand], s[1][strand], s[2][strand], s[3][strand] = x.S0, x.S1, x.S2, x.S3
}

// Uniform fills whole rows with uniform variates in (0, 1), element i from strand i mod Width.
func (s *Strands) Uniform(dst []float64) { uniform(active, s, dst[:wholeRows(dst)]) }

func uniformGo(s *Strands, dst []float64) {
	for strand := range Width {
		x := Xoshiro{s[0][strand], s[1][strand], s[2][strand], s[3][strand]}
		for i := strand; i < len(dst); i += Width {
			dst[i] = unitInterval(x.Output())
			x = x.Next()
		}
		s.Set(strand, x)
	}
}

// unitInterval returns (n + 1/2)/2^64, less a last digit that keeps it below 1. Each half of n is placed in the
// mantissa of a power of two, because converting a uint64 takes an unpredictable branch.
func unitInterval(n uint64) float64 {
	high := math.Float64frombits(n>>32|0x453<<mantissaBits) - (0x1p84 + 0x1p52)
	low := math.Float64frombits(n&math.MaxUint32 | 0x433<<mantissaBits)
	return math.FMA(high+low, 0x1p-64*(1-0x1p-53), 0x1p-65)
}

// ScaledLog replaces each u with scale*log(u). It is faster than [Log] because every u must be
// positive, finite and not subnormal.
func ScaledLog(us []float64, scale float64) {
	n := wholeRows(us)
	scaledLog(active, us[:n], scale)
	scaledLogGo(us[n:], scale)
}

// AffineExpm1 replaces each x with scale*(e^x - 1) + offset.
func AffineExpm1(xs []float64, scale, offset float64) {
	n := wholeRows(xs)
	affineExpm1(active, xs[:n], scale, offset)
	affineExpm1Go(xs[n:], scale, offset)
}

// BoxMuller makes each row of dst standard normal from two rows of uniforms u and v, as
// sqrt(-2 log u) sin(π(v - 1/2)).
func BoxMuller(dst, uniforms []float64) {
	boxMuller(active, dst[:wholeRows(dst)], uniforms[:2*len(dst)])
}
