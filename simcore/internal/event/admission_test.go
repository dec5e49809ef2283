package event_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/model"
)

func dropping(ramps ...model.Ramp) []model.Flow {
	flows := poisson(0.25, 0.25, 0.25, 0.25)
	for i := range flows {
		flows[i].Drop = &ramps[i]
	}
	return flows
}

func ramp(from, to float64) model.Ramp { return model.Ramp{From: from, To: to, Max: 1} }

// The values are those of the birth-death chain with the admitted rate in each state.
func TestThresholdsAndRampsMatchBirthAndDeath(t *testing.T) {
	job := design(simcore.Job{Network: port(model.Node{}, dropping(ramp(6, 6), ramp(7, 7), ramp(8, 8), ramp(9, 9)))})
	job.BatchSize *= 3
	sample{t, run(t, job)}.
		expect(loss, 0, 0.26996, 0.14829, 0.05703, 0.01141).expect(wait, 0, 2.5, 3, 3.38710, 3.6)
	simulate(t, port(model.Node{}, dropping(ramp(4, 9), ramp(7, 7), ramp(6, 8), ramp(6, 9)))).
		expect(loss, 0, 0.17173, 0.15084, 0.09860, 0.06755).expect(wait, 0, 3.00190, 2.97842, 3.21145, 3.35223)
}

// plainRED steps M/M/1 with averaged drops from jump to jump, and returns each class's loss.
func plainRED(rate float64, averaging model.Averaging, ramps [2]model.Ramp) (losses [2]float64) {
	const arrivals = 3_000_000
	random := rand.New(rand.NewPCG(1, 2))
	present, average := 0.0, 0.0
	for arrived := 0; arrived < arrivals; {
		switch {
		case present == 0:
			average *= math.Pow(1-averaging.Weight, random.ExpFloat64()/rate/averaging.IdleTime)
		case random.Float64()*(rate+1) < 1:
			present--
			continue
		default:
			average = (1-averaging.Weight)*average + averaging.Weight*present
		}
		arrived++
		class := random.IntN(2)
		if r := ramps[class]; average >= r.To || random.Float64() < r.Max*(average-r.From)/(r.To-r.From) {
			losses[class] += 2.0 / arrivals
		} else {
			present++
		}
	}
	return losses
}

func TestWeightedREDMatchesAPlainSimulation(t *testing.T) {
	averaging, ramps := model.Averaging{Weight: 0.1, IdleTime: 0.3}, [2]model.Ramp{{From: 1, To: 3, Max: 0.5}, {From: 2, To: 5, Max: 0.2}}
	flows := poisson(0.5, 0.5)
	flows[1].Drop = &ramps[1]
	want := plainRED(1, averaging, ramps)
	simulate(t, port(model.Node{Averaging: &averaging, Drop: &ramps[0]}, flows)).expect(loss, 0, want[:]...)
}

func TestPolicersDropWhatExceedsTheBucket(t *testing.T) {
	// A bucket of one packet is a counter with a dead time: it loses a/(1 + a).
	flows := poisson(0.6)
	flows[0].Police = &model.Bucket{Rate: 0.5, Burst: 1}
	simulate(t, port(model.Node{}, flows)).expect(loss, 0, 1.2/2.2)
	// Of two packets it is M/D/1/2, which loses 1 - 1/(a + exp(-a)). Sizes are the cost.
	flows[0].Police, flows[0].Size = &model.Bucket{Rate: 50, Burst: 200}, constant(100)
	simulate(t, port(model.Node{}, flows)).expect(loss, 0, 1-1/(1.2+math.Exp(-1.2)))

	steady := []model.Flow{{Arrival: constant(0.3), Treatment: model.Treatment{Police: &model.Bucket{Rate: 1 / 0.3, Burst: 1}}}}
	if lost := once(t, port(model.Node{Service: constant(0.1)}, steady), 100_000).Lost; lost != 0 {
		t.Errorf("%d packets at exactly the bucket's rate were lost", lost)
	}
}

// The values solve the chain of packets and tokens, and the batch chain, in section 4.2.3 of Franzl's thesis.
func TestTokenAndLeakyBucketsMatchTheirChains(t *testing.T) {
	for rate, want := range map[float64][2]float64{0.5: {0.49570, 14.99654}, 1: {0.75834, 4.57399}} {
		simulate(t, port(model.Node{Capacity: 9, TokenBucket: &model.TokenBucket{Gap: markov(rate), Depth: 6}}, poisson(0.8))).
			expect(carried, 0, want[0]).expect(sojourn, 0, want[1])
	}
	bursts := poisson(0.8)
	for size, chance := 1.0, math.Exp(-1); size < 20; size, chance = size+1, chance/size {
		bursts[0].BatchSizes = append(bursts[0].BatchSizes, chance)
	}
	simulate(t, port(model.Node{Capacity: 9}, bursts)).expect(loss, 0, 0.07061).expect(wait, 0, 3.10553)
}

func TestShapersAndWindowsDelayAsKnown(t *testing.T) {
	const load = 0.7
	instant := func(n model.Node) *model.Network {
		n.Servers = unlimited
		return port(n, poisson(load/2))
	}
	// A burst of one spaces the starts as M/D/1 does. One more spares those whose wait there is below one service.
	simulate(t, instant(model.Node{Shaper: &model.Bucket{Rate: 0.5, Burst: 1}})).expect(wait, 0, load/(1-load))
	simulate(t, instant(model.Node{Shaper: &model.Bucket{Rate: 0.5, Burst: 2}})).expect(delayed, 0, 1-(1-load)*math.Exp(load))
	// With one start per period, the number carried over follows Q' = max(Q + A - 1, 0). Little's law gives the wait.
	waiting := load*load/(2*(1-load)) - 1 + load/2 + (1-load)*math.Expm1(load)/load
	simulate(t, instant(model.Node{Window: &model.Window{Limit: 1, Period: 2}})).expect(wait, 0, waiting/(load/2))
	simulate(t, port(model.Node{Capacity: 50, Service: constant(0.1), Window: &model.Window{Limit: 3, Period: 2}}, poisson(3))).expect(carried, 0, 1.5)
}
