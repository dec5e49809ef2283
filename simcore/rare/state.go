package rare

import (
	"cmp"
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
)

// state is that of a GI/G/n/K queue just before an arrival, or just after one.
type state interface {
	// found is the number present, or where that is not kept, the busy servers. Wait is a newcomer's, where that is kept.
	found() int
	wait() float64
	// fullFor is the time until the next departure, or its mean.
	fullFor() float64
	// tie is the distance within which times are the same.
	tie() float64
	admit(law)
	pass(gap float64, law law)
	copyFrom(state)
	clone() state
	busy() *servers
}

// servers holds the times at which the busy ones come free.
type servers struct {
	count int
	// ends is a heap of times, which count from an origin that moves up before now can swamp them.
	ends []float64
	// Within the slack a departure ties with an arrival, and goes first.
	now, horizon, slack float64
	// recorded lists, while recording, the services that have begun, less some that have ended.
	recorded  []service
	recording bool
}

type service struct{ end, length float64 }

func byEnd(a, b service) int { return cmp.Compare(a.end, b.end) }

func newServers(count int, service dist.Distribution) servers {
	typical := roughMedian(service)
	return servers{count: count, horizon: typical * 0x1p16, slack: typical * 0x1p-30}
}

// roughMedian is the median of some fixed draws, which unlike Quantile has the same bits on every CPU.
func roughMedian(law dist.Distribution) float64 {
	block := make([]float64, blockLength)
	law.Sampler().Fill(newStreams(0, 0).services, block)
	block = slices.DeleteFunc(block, func(x float64) bool { return x == 0 })
	if len(block) == 0 {
		return 0
	}
	slices.Sort(block)
	return block[len(block)/2]
}

func (s *servers) busy() *servers { return s }

// take has the other's state, and keeps its own memory.
func (s *servers) take(other *servers) {
	ends, recorded := s.ends[:0], s.recorded[:0]
	ends = append(ends, other.ends...)
	*s = *other
	s.ends, s.recorded = ends, recorded
}

// record starts the list afresh, or ends it.
func (s *servers) record(on bool) { s.recorded, s.recording = s.recorded[:0], on }

// endOf is that of a service that begins at a time.
func (s *servers) endOf(begins, length float64) float64 {
	if s.recording {
		s.note(service{begins + length, length}, begins)
	}
	return begins + length
}

func (s *servers) note(begun service, at float64) {
	if len(s.recorded) > 4*s.count {
		s.recorded = slices.DeleteFunc(s.recorded, func(r service) bool { return r.end <= at })
	}
	s.recorded = append(s.recorded, begun)
}

func (s *servers) tie() float64 { return s.slack }

func (s *servers) freed() bool { return len(s.ends) > 0 && s.ends[0] <= s.now+s.slack }

func (s *servers) occupy(end float64) {
	s.ends = append(s.ends, end)
	for i := len(s.ends) - 1; i > 0 && s.ends[(i-1)/2] > end; i = (i - 1) / 2 {
		s.ends[i], s.ends[(i-1)/2] = s.ends[(i-1)/2], end
	}
}

func (s *servers) release() {
	end := s.ends[len(s.ends)-1]
	s.ends = s.ends[:len(s.ends)-1]
	s.replaceEarliest(end)
}

func (s *servers) replaceEarliest(end float64) {
	for i := 0; i < len(s.ends); {
		child := 2*i + 1
		if child+1 < len(s.ends) && s.ends[child+1] < s.ends[child] {
			child++
		}
		if child >= len(s.ends) || end <= s.ends[child] {
			s.ends[i] = end
			return
		}
		s.ends[i], i = s.ends[child], child
	}
}

func (s *servers) moveOrigin() {
	for i := range s.ends {
		s.ends[i] -= s.now
	}
	for i := range s.recorded {
		s.recorded[i].end -= s.now
	}
	s.now = 0
}
