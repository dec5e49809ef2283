package stream

import (
	"math/bits"
	"sync"

	"github.com/tailsim/tailsim/simcore/internal/vector"
)

// The generator's step is a linear map T over GF(2). So T^n = q(T), where q is x^n modulo the
// characteristic polynomial of T, and any jump costs 256 steps (Haramoto, Matsumoto, Nishimura,
// Panneton and L'Ecuyer, "Efficient jump ahead for F2-linear random number generators").

const (
	stateBits = 256

	// A strand starts replication*2^192 + purpose*2^160 + strand*2^128 steps after the seed.
	strandShift      = 128
	purposeShift     = 160
	replicationShift = 192

	// An address is jumped to one hexadecimal digit at a time.
	digitBits   = 4
	digitValues = 1 << digitBits
)

// polynomial is a polynomial over GF(2) of degree below 256, lowest coefficient first.
type polynomial [4]uint64

// characteristic is the characteristic polynomial of T without its leading term, x^256.
var characteristic = polynomial{0x9d116f2bb0f0f001, 0x0280002bcefd1a5e, 0x04b4edcf26259f85, 0x0003c03c3f3ecb19}

// times returns p*q modulo the characteristic polynomial.
func (p polynomial) times(q polynomial) polynomial {
	var r0, r1, r2, r3 uint64
	c := &characteristic
	for i := stateBits - 1; i >= 0; i-- {
		carry, term := -(r3 >> 63), -(q[i/64] >> (i % 64) & 1)
		r3 = (r3<<1 | r2>>63) ^ c[3]&carry ^ p[3]&term
		r2 = (r2<<1 | r1>>63) ^ c[2]&carry ^ p[2]&term
		r1 = (r1<<1 | r0>>63) ^ c[1]&carry ^ p[1]&term
		r0 = r0<<1 ^ c[0]&carry ^ p[0]&term
	}
	return polynomial{r0, r1, r2, r3}
}

// digitJumps holds the jump for each value of one digit of an address.
type digitJumps [digitValues]polynomial

type jumpTable struct {
	strand      [Width]polynomial
	purpose     [32 / digitBits]digitJumps
	replication [64 / digitBits]digitJumps
}

var jumps = sync.OnceValue(func() *jumpTable {
	var powerOfTwo [stateBits]polynomial
	powerOfTwo[0] = polynomial{2}
	for i := 1; i < stateBits; i++ {
		powerOfTwo[i] = powerOfTwo[i-1].times(powerOfTwo[i-1])
	}
	table := new(jumpTable)
	fillPowers(table.strand[:], powerOfTwo[strandShift])
	for digit := range table.purpose {
		fillPowers(table.purpose[digit][:], powerOfTwo[purposeShift+digit*digitBits])
	}
	for digit := range table.replication {
		fillPowers(table.replication[digit][:], powerOfTwo[replicationShift+digit*digitBits])
	}
	return table
})

func fillPowers(powers []polynomial, base polynomial) {
	powers[0] = polynomial{1}
	for i := 1; i < len(powers); i++ {
		powers[i] = powers[i-1].times(base)
	}
}

// advance jumps by count units, given the jumps for each digit of the count.
func advance(state vector.Xoshiro, digits []digitJumps, count uint64) vector.Xoshiro {
	var walk orbit
	for digit := range digits {
		if value := count >> (digit * digitBits) % digitValues; value != 0 {
			walk.start(state)
			state = walk.jump(digits[digit][value])
		}
	}
	return state
}

// orbit is a state and its next 255 successors, of which every later state is a sum.
type orbit [stateBits]vector.Xoshiro

func (o *orbit) start(state vector.Xoshiro) {
	for i := range o {
		o[i] = state
		state = state.Next()
	}
}

func (o *orbit) jump(q polynomial) vector.Xoshiro {
	var sum vector.Xoshiro
	for i, word := range q {
		for ; word != 0; word &= word - 1 {
			term := &o[64*i+bits.TrailingZeros64(word)]
			sum = vector.Xoshiro{S0: sum.S0 ^ term.S0, S1: sum.S1 ^ term.S1, S2: sum.S2 ^ term.S2, S3: sum.S3 ^ term.S3}
		}
	}
	return sum
}
