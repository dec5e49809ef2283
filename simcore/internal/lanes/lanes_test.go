package lanes

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/control"
	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/internal/meter"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/model"
)

// scenario is a queue and the variates of all its lanes.
type scenario struct {
	servers, capacity, overflowLevel int
	occupancy, observed              bool
	// constant is the service time of a GI/D/1/K queue, or 0.
	constant       float64
	gaps, services []float64
}

func (s scenario) String() string {
	return fmt.Sprintf("n=%d,K=%d,D=%v,occupancy=%t", s.servers, s.capacity, s.constant, s.occupancy)
}

func replay(variates []float64) Source {
	return func(block []float64) { variates = variates[copy(block, variates):] }
}

func (s scenario) group(set vector.InstructionSet) *Group {
	var g *Group
	if s.constant > 0 {
		g = NewConstant(Constant{s.constant, s.capacity, s.overflowLevel, s.occupancy}, replay(s.gaps))
	} else {
		g = NewGeneral(General{s.servers, s.capacity, s.occupancy}, replay(s.gaps), replay(s.services))
	}
	g.set = set
	if s.observed {
		measures := model.Measures{Delays: true, TailTimes: []float64{0, 2}}
		if s.constant > 0 {
			measures.Origins = []float64{s.constant}
		}
		g.MeasureDelays(measures, 1, 0)
		g.MeasureControls(0.5, []control.Noise{{Limit: 3, Mean: 0.4, Variance: 0.2}}, []control.Noise{{Limit: 9, Mean: 1, Variance: 2}}[:s.servers/2%2])
	}
	return g
}

func (s scenario) rows() int { return len(s.gaps) / Width }

func column(variates []float64, lane int) []float64 {
	var picked []float64
	for i := lane; i < len(variates); i += Width {
		picked = append(picked, variates[i])
	}
	return picked
}

// withVariates draws Lomax times at a load near 1, among them some of 0 and some immense gaps. It
// ends with an infinite gap, so that every period credited in advance has passed.
func (s scenario) withVariates(rows int) scenario {
	random := rand.New(rand.NewPCG(uint64(s.servers), uint64(s.capacity)))
	lomax := func() float64 {
		if random.IntN(50) == 0 {
			return 0
		}
		return 1.5 * (math.Pow(1-random.Float64(), -0.4) - 1)
	}
	for i := range rows * Width {
		gap, service := lomax(), lomax()*float64(s.servers)
		if random.IntN(1000) == 0 {
			gap = []float64{1e18, 1e300, math.Inf(1)}[random.IntN(3)]
		}
		if s.constant > 0 {
			gap, service = gap*s.constant, s.constant
		}
		// A queue whose gaps and services can both be 0 does not have its occupancy measured in lanes.
		if s.occupancy && gap == 0 && i >= Width && s.services[i-Width] == 0 {
			gap = 1e-9
		}
		if i >= (rows-1)*Width {
			gap = math.Inf(1)
		}
		s.gaps, s.services = append(s.gaps, gap), append(s.services, service)
	}
	return s
}

var scenarios = []scenario{
	{servers: 1, capacity: 1, constant: 1, occupancy: true},
	{servers: 1, capacity: 7, constant: 0.1, overflowLevel: 3, occupancy: true},
	{servers: 1, capacity: 31, constant: 3, overflowLevel: 1},
	{servers: 1, constant: 0.7, overflowLevel: 12},
	{servers: 1}, {servers: 1, capacity: 1}, {servers: 1, capacity: 2}, {servers: 1, capacity: 31},
	{servers: 2, capacity: 3}, {servers: 3, capacity: 3}, {servers: 10}, {servers: 10, capacity: 25},
	{servers: MaxServers, capacity: MaxServers + 2}, {servers: 3}, {servers: 4}, {servers: 11}, {servers: MaxServers},
	{servers: 1, occupancy: true}, {servers: 1, capacity: 1, occupancy: true}, {servers: 1, capacity: 31, occupancy: true},
	{servers: 3, capacity: 3, occupancy: true}, {servers: 10, occupancy: true}, {servers: 4, capacity: 9, occupancy: true},
}

func run(t *testing.T, g *Group, arrivals int) [Width]Totals {
	t.Helper()
	var totals [Width]Totals
	if err := g.Run(t.Context(), uint64(arrivals), &totals); err != nil {
		t.Fatal(err)
	}
	return totals
}

func TestAssemblyGivesTheBitsOfItsTwin(t *testing.T) {
	for _, s := range scenarios {
		s = s.withVariates(2*spanRows + 100)
		s.observed = s.capacity%2 == 1 || s.servers == 10
		for set := vector.AVX2; set <= vector.Best(); set++ {
			twin, assembly := s.group(vector.Generic), s.group(set)
			for _, arrivals := range []int{1, 0, 50, 2*spanRows + 7, 42} {
				if got, want := run(t, assembly, arrivals), run(t, twin, arrivals); !reflect.DeepEqual(got, want) {
					t.Fatalf("%v on %v, run of %d:\n got %v\nwant %v", s, set, arrivals, got[0], want[0])
				}
			}
		}
	}
}

func (s scenario) queue() model.Queue {
	q := model.Queue{
		Arrival: dist.Exponential{Rate: 1}, Service: dist.Exponential{Rate: 1},
		Servers: s.servers, Capacity: s.capacity, OverflowLevel: s.overflowLevel,
	}
	if s.capacity == 0 {
		q.Capacity = model.Unlimited
	}
	return q
}

func near(got, want float64) bool { return math.Abs(got-want) <= 1e-9*(1+want) }

func TestEachCustomerFaresAsInTheEventKernel(t *testing.T) {
	for _, s := range scenarios {
		s = s.withVariates(spanRows + 500)
		var fates [Width][]event.Fate
		for lane := range Width {
			var err error
			if fates[lane], _, err = event.Replay(s.queue(), model.Measures{}, column(s.gaps, lane), column(s.services, lane)); err != nil {
				t.Fatal(err)
			}
		}
		g := s.group(vector.Active())
		for customer := range s.rows() {
			for lane, got := range run(t, g, 1) {
				if want := fates[lane][customer]; !s.sameFate(got, want) {
					t.Fatalf("%v, lane %d, customer %d: got %+v, want %+v", s, lane, customer, got, want)
				}
			}
		}
	}
}

func (s scenario) sameFate(got Totals, want event.Fate) bool {
	return (got.Admitted == 0) == want.Lost && near(got.Wait, want.Wait) && (got.Delayed == 1) == (want.Wait > 0) &&
		(got.Overflowed == 1) == (s.overflowLevel > 0 && want.Found >= s.overflowLevel) &&
		(!s.occupancy || want.Found < len(got.Found) && got.Found[want.Found] == 1)
}

func TestTimesAddUpAsInTheEventKernel(t *testing.T) {
	for _, s := range scenarios {
		s = s.withVariates(spanRows + 500)
		g := s.group(vector.Active())
		before, last := run(t, g, s.rows()-1), run(t, g, 1)
		for lane := 0; lane < Width; lane += 5 {
			_, want, err := event.Replay(s.queue(), model.Measures{Occupancy: s.occupancy}, column(s.gaps, lane), column(s.services, lane))
			if err != nil {
				t.Fatal(err)
			}
			got := before[lane]
			if !near(got.FullTime, want.FullTime) || !near(got.Service+last[lane].Service, want.Service) {
				t.Errorf("%v: full for %v and serving for %v, want %v and %v", s, got.FullTime, got.Service, want.FullTime, want.Service)
			}
			for level, time := range want.OccupancyTime {
				got.reach(level)
				last[lane].reach(level)
				spent := got.Time[level]
				// Only constant service is credited in advance.
				if s.constant == 0 {
					spent += last[lane].Time[level]
				}
				if !near(spent, time) {
					t.Errorf("%v: %v at level %d, want %v", s, spent, level, time)
				}
			}
		}
	}
}

func TestDelaysAreBinnedAsByAMeter(t *testing.T) {
	for _, s := range scenarios {
		s = s.withVariates(500)
		plain := s.group(vector.Active())
		s.observed = true
		g := s.group(vector.Active())
		got, want := run(t, g, s.rows())[3], meter.New(g.observers[0].(*delays).config)
		for range s.rows() {
			if one := run(t, plain, 1)[3]; one.Admitted == 1 {
				want.Delay(one.Wait, one.Service)
			}
		}
		if got.Observed.Controls = nil; fmt.Sprint(got.Observed) != fmt.Sprint(want.Sums) {
			t.Errorf("%v:\n got %v\nwant %v", s, got.Observed, want.Sums)
		}
	}
}

func filled(x float64) Source {
	return func(block []float64) {
		for i := range block {
			block[i] = x
		}
	}
}

// Times in hundredths are not exact in binary, so the reference counts in whole hundredths.
func TestRoundingDoesNotDecideTies(t *testing.T) {
	const arrivals = 300_000
	for _, c := range []struct{ gap, service, capacity int }{{10, 10, 1}, {3, 10, 4}, {9, 10, 31}, {7, 10, 500}, {10, 30, 1}, {30, 90, 2}, {1, 7, 3}} {
		var admitted, delayed, work, wait int
		found := make([]uint64, c.capacity+1)
		for range arrivals {
			work = max(work-c.gap, 0)
			found[(work+c.service-1)/c.service]++
			if work <= (c.capacity-1)*c.service {
				admitted, delayed, wait, work = admitted+1, delayed+min(work, 1), wait+work, work+c.service
			}
		}
		queue := Constant{Service: float64(c.service) / 100, Capacity: c.capacity, Occupancy: true}
		got := run(t, NewConstant(queue, filled(float64(c.gap)/100)), arrivals)[0]
		if int(got.Admitted) != admitted || int(got.Delayed) != delayed || !near(got.Wait, float64(wait)/100) {
			t.Errorf("%+v: %d admitted, %d delayed, wait %v; want %d, %d, %v", c, got.Admitted, got.Delayed, got.Wait, admitted, delayed, float64(wait)/100)
		}
		if got.Found[c.capacity] != found[c.capacity] {
			t.Errorf("%+v: %d found it full, want %d", c, got.Found[c.capacity], found[c.capacity])
		}
	}
}

func TestCellsHoldAWholeSpanAtTheHighestLevel(t *testing.T) {
	const arrivals = MaxOccupancy + 3*spanRows
	got := run(t, NewConstant(Constant{Service: 1, Capacity: MaxOccupancy, Occupancy: true}, filled(0)), arrivals)[Width-1]
	for level, count := range got.Found[:MaxOccupancy] {
		if count != 1 || !near(got.Time[level+1], 1) {
			t.Fatalf("level %d found %d times, and %v spent above it", level, count, got.Time[level+1])
		}
	}
	if got.Found[MaxOccupancy] != 3*spanRows {
		t.Errorf("%d found it full, want %d", got.Found[MaxOccupancy], 3*spanRows)
	}
}
