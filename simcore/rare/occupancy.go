package rare

import (
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// occupancy is a GI/G/n queue reduced to what decides its losses: how many are present, and when services end.
// It is the same for every order of service that never interrupts one.
type occupancy struct {
	servers, present int
	// memoryless services need no record of their ends.
	memoryless bool
	// ends is a heap of times, which count from an origin that moves up before now can swamp them.
	ends                []float64
	now, horizon, slack float64
}

func newOccupancy(q model.Queue) *occupancy {
	_, memoryless := q.Service.(dist.Exponential)
	typical := roughMedian(q.Service)
	// Within the slack a departure ties with an arrival, and goes first.
	return &occupancy{servers: q.Servers, memoryless: memoryless, horizon: typical * 0x1p16, slack: typical * 0x1p-30}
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

func (o *occupancy) copyFrom(source *occupancy) {
	own := o.ends[:0]
	*o = *source
	o.ends = own
	o.ends = append(o.ends, source.ends...)
}

func (o *occupancy) admit(law law) {
	o.present++
	if o.present > o.servers || o.memoryless {
		return
	}
	end := o.now + law.service()
	o.ends = append(o.ends, end)
	for i := len(o.ends) - 1; i > 0 && o.ends[(i-1)/2] > end; i = (i - 1) / 2 {
		o.ends[i], o.ends[(i-1)/2] = o.ends[(i-1)/2], end
	}
}

// pass lets a gap go by.
func (o *occupancy) pass(gap float64, law law) {
	if o.memoryless {
		o.passMemoryless(gap, law)
		return
	}
	o.now += gap
	for len(o.ends) > 0 && o.ends[0] <= o.now+o.slack {
		o.present--
		if last := len(o.ends) - 1; o.present < o.servers {
			end := o.ends[last]
			o.ends = o.ends[:last]
			o.replaceEarliest(end)
		} else {
			o.replaceEarliest(o.ends[0] + law.service())
		}
	}
	if o.present == 0 || o.now > o.horizon {
		for i := range o.ends {
			o.ends[i] -= o.now
		}
		o.now = 0
	}
}

// passMemoryless draws the work that the busy servers do together until the next departure.
func (o *occupancy) passMemoryless(gap float64, law law) {
	for ; o.present > 0; o.present-- {
		busy, work := float64(min(o.present, o.servers)), law.service()
		if available := float64(busy * gap); work > available {
			law.forget(work - available)
			return
		}
		gap -= work / busy
	}
}

func (o *occupancy) replaceEarliest(end float64) {
	for i := 0; i < len(o.ends); {
		child := 2*i + 1
		if child+1 < len(o.ends) && o.ends[child+1] < o.ends[child] {
			child++
		}
		if child >= len(o.ends) || end <= o.ends[child] {
			o.ends[i] = end
			return
		}
		o.ends[i], i = o.ends[child], child
	}
}
