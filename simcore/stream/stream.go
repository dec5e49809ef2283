package stream

import (
	"fmt"

	"github.com/tailsim/tailsim/simcore/internal/vector"
)

// Width is the number of strands in a stream. Element i of a block comes from strand i mod
// Width, and the length of a block must be a multiple of Width.
const Width = vector.Width

// Purpose tells apart the streams of one replication. Every value is valid.
type Purpose uint32

// The purposes of a single queue.
const (
	Arrivals Purpose = iota // gaps between arrivals
	Services                // service times
	Choices                 // random decisions, such as whom to serve or drop
	Batches                 // sizes of batches
)

// Stream is a source of random variates. It is not safe for concurrent use. Its methods panic
// if the length of dst is not a multiple of [Width].
type Stream struct {
	strands vector.Strands
}

// New returns the stream at the given address, at its start.
func New(seed, replication uint64, purpose Purpose) *Stream {
	table := jumps()
	state := advance(seeded(seed), table.replication[:], replication)
	state = advance(state, table.purpose[:], uint64(purpose))
	var walk orbit
	walk.start(state)
	s := new(Stream)
	for strand := range Width {
		s.strands.Set(strand, walk.jump(table.strand[strand]))
	}
	return s
}

// seeded expands a seed with SplitMix64, whose four successive outputs are never all zero.
func seeded(seed uint64) vector.Xoshiro {
	next := func() uint64 {
		seed += 0x9e3779b97f4a7c15
		z := (seed ^ seed>>30) * 0xbf58476d1ce4e5b9
		z = (z ^ z>>27) * 0x94d049bb133111eb
		return z ^ z>>31
	}
	return vector.Xoshiro{S0: next(), S1: next(), S2: next(), S3: next()}
}

// Uniform fills dst with uniform variates in the open interval (0, 1). Near 0 they are 2^-64
// apart, and the smallest is 2^-65.
func (s *Stream) Uniform(dst []float64) {
	requireWholeRows(dst)
	s.strands.Uniform(dst)
}

// Exponential fills dst with exponential variates of the given mean, -mean*log(u) to within 1e-13 of itself.
func (s *Stream) Exponential(dst []float64, mean float64) {
	requireWholeRows(dst)
	s.strands.Exponential(dst, mean)
}

// PowerTail fills dst with offset + scale*(u^-power - 1) for uniform u. With power = 1/shape
// that is the Lomax law for offset 0, and Pareto type I for offset = scale. It keeps its
// relative accuracy for u near 1 and for tiny powers, and is +Inf where u^-power overflows.
// Scale must be finite and not zero. A negative power with a negative scale gives the
// generalised Pareto laws of bounded support.
func (s *Stream) PowerTail(dst []float64, power, scale, offset float64) {
	s.Uniform(dst)
	vector.ScaledLog(dst, -power)
	vector.AffineExpm1(dst, scale, offset)
}

// PowerTails returns a function that does as [Stream.PowerTail] does. For the usual powers, from 0.02 to 1.25, it takes
// half the time and has a relative error below 1e-12.
func PowerTails(power, scale, offset float64) func(s *Stream, dst []float64) {
	if !(power >= 0.02 && power <= vector.MaxPower && scale > 1e-250 && scale < 1e250) {
		return func(s *Stream, dst []float64) { s.PowerTail(dst, power, scale, offset) }
	}
	tables := vector.NewPower(power, scale, offset)
	return func(s *Stream, dst []float64) {
		requireWholeRows(dst)
		s.strands.Power(dst, tables)
	}
}

// Normal fills dst with standard normal variates. Each takes two draws from its strand.
func (s *Stream) Normal(dst []float64) {
	requireWholeRows(dst)
	var buffer [16 * Width]float64
	for len(dst) > 0 {
		n := min(len(dst), len(buffer)/2)
		s.strands.Uniform(buffer[:2*n])
		vector.BoxMuller(dst[:n], buffer[:2*n])
		dst = dst[n:]
	}
}

func requireWholeRows(dst []float64) {
	if len(dst)%Width != 0 {
		panic(fmt.Sprintf("stream: block length %d is not a multiple of %d", len(dst), Width))
	}
}
