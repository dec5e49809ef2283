package stream

import (
	"math"
	"math/big"
	"testing"

	"github.com/tailsim/tailsim/simcore/internal/vector"
)

func TestGeneratorGivesThePublishedOutputs(t *testing.T) {
	state := vector.Xoshiro{S0: 1, S1: 2, S2: 3, S3: 4}
	for i, want := range []uint64{41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205, 9973669472204895162} {
		if got := state.Output(); got != want {
			t.Errorf("xoshiro256++ output %d = %d, want %d", i, got, want)
		}
		state = state.Next()
	}
	want := vector.Xoshiro{S0: 6457827717110365317, S1: 3203168211198807973, S2: 9817491932198370423, S3: 4593380528125082431}
	if got := seeded(1234567); got != want {
		t.Errorf("SplitMix64 outputs = %v, want %v", got, want)
	}
}

func TestJumpsAreThePublishedOnes(t *testing.T) {
	jump := polynomial{0x180ec6d33cfd0aba, 0xd5a61266f0c9392c, 0xa9582618e03fc9aa, 0x39abdc4529b1661c}
	longJump := polynomial{0x76e15d3efefdcbbf, 0xc5004e441c522fb3, 0x77710069854ee241, 0x39109bb02acbe635}
	if got := jumps().strand[1]; got != jump {
		t.Errorf("jump by 2^128 = %x, want %x", got, jump)
	}
	if got := jumps().replication[0][1]; got != longJump {
		t.Errorf("jump by 2^192 = %x, want %x", got, longJump)
	}
}

// matrix is a linear map over GF(2), as the images of the unit vectors.
type matrix [stateBits][4]uint64

func (m *matrix) apply(v [4]uint64) (image [4]uint64) {
	for i := range m {
		selected := -(v[i/64] >> (i % 64) & 1)
		for word := range image {
			image[word] ^= m[i][word] & selected
		}
	}
	return image
}

func words(x vector.Xoshiro) [4]uint64 { return [4]uint64{x.S0, x.S1, x.S2, x.S3} }

// stepPowers returns T^(2^i) for each i, by squaring the matrix of one step.
func stepPowers() []matrix {
	powers := make([]matrix, stateBits)
	for i := range stateBits {
		var unit [4]uint64
		unit[i/64] = 1 << (i % 64)
		powers[0][i] = words(vector.Xoshiro{S0: unit[0], S1: unit[1], S2: unit[2], S3: unit[3]}.Next())
	}
	for p := 1; p < stateBits; p++ {
		for i := range stateBits {
			powers[p][i] = powers[p-1].apply(powers[p-1][i])
		}
	}
	return powers
}

func TestStrandsStartWhereMatrixPowersSay(t *testing.T) {
	powers := stepPowers()
	for _, address := range []struct {
		replication uint64
		purpose     Purpose
	}{{0, Arrivals}, {1, Services}, {3<<40 + 96, 4711}, {0xfedcba9876543210, 0x89abcdef}, {math.MaxUint64, math.MaxUint32}} {
		s := New(7, address.replication, address.purpose)
		for strand := range Width {
			steps := new(big.Int).SetUint64(address.replication)
			steps.Lsh(steps, 32).Add(steps, big.NewInt(int64(address.purpose)))
			steps.Lsh(steps, 32).Add(steps, big.NewInt(int64(strand))).Lsh(steps, 128)
			want := words(seeded(7))
			for i := range stateBits {
				if steps.Bit(i) == 1 {
					want = powers[i].apply(want)
				}
			}
			got := [4]uint64{s.strands[0][strand], s.strands[1][strand], s.strands[2][strand], s.strands[3][strand]}
			if got != want {
				t.Fatalf("%+v strand %d starts at %x, want %x", address, strand, got, want)
			}
		}
	}
}

func BenchmarkNew(b *testing.B) {
	for b.Loop() {
		New(1, math.MaxUint64, math.MaxUint32)
	}
}
