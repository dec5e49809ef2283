package event

import (
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/model"
)

// equilibrium is the law that replications start from.
//
// A run is counted in arrivals, so it starts as an arrival would see things: one source, chosen by its rate, has just
// sent, and the others are at a random instant. Then every later arrival sees the sources in their steady state, however slowly they
// mix. See Baccelli and Brémaud, "Elements of queueing theory", on the superposition of Palm probabilities.
//
// Means may differ in their last digit from CPU to CPU. They only weigh choices here, of which that changes one in 10^16.
type equilibrium struct {
	// senders weighs the flows by their rates. It is nil if there is no choice.
	senders feed.Lottery
	sources []sourceEquilibrium
	// rate is about that of all arrivals, where some flow is closed.
	rate float64
	// residuals holds the samplers of residual service times, by flow and node.
	residuals map[[2]int32]dist.Sampler
}

type sourceEquilibrium struct {
	// chain is nil without Markovian gaps, and residual without a law of gaps that has one.
	chain    *phaseChain
	residual dist.Sampler
	// followers weighs the number who come after a customer in its batch.
	followers feed.Lottery
	// standInMean is that of the exponential times that stand in for the idle times, or zero.
	standInMean float64
	// beyond keeps the mean part of an idle time that lies beyond a horizon.
	beyond map[float64]float64
	// stays weighs the time that a closed flow's customer spends at each hop, on the link after each, and then idle. Cycle is their sum.
	stays        feed.Lottery
	cycle        float64
	shortestStay int
}

func (k *Kernel) planStart() {
	k.residuals = map[[2]int32]dist.Sampler{}
	rates := make([]float64, len(k.model.Flows))
	for i, f := range k.model.Flows {
		s := sourceEquilibrium{chain: newPhaseChain(f.Markovian), followers: followers(f.BatchSizes), standInMean: standInMean(f), beyond: map[float64]float64{}}
		if _, replayed := dist.Replayed(f.Arrival); f.Arrival != nil && !replayed && (len(rates) > 1 || f.Population > 0) {
			s.residual, _ = dist.Residual(f.Arrival)
		}
		if f.Population > 0 {
			s.planSpread(k, i)
			rates[i] = float64(f.Population) * f.Source().MeanBatch() / s.cycle
		} else if len(rates) > 1 {
			rates[i] = f.Source().MeanBatch() / meanGap(f)
		}
		k.sources, k.rate = append(k.sources, s), k.rate+rates[i]
	}
	if len(rates) > 1 && slices.Max(rates) > 0 {
		k.senders = feed.NewLottery(rates)
	}
}

func meanGap(f model.Flow) float64 {
	switch {
	case f.Markovian != nil:
		return 1 / f.Markovian.Rate()
	case f.Arrival != nil:
		return min(f.Arrival.Mean(), feed.Longest)
	}
	return 0
}

// followers uses that k follow a customer with a chance in proportion to that of a batch of more than k.
func followers(batchSizes []float64) feed.Lottery {
	if batchSizes == nil {
		return nil
	}
	larger := slices.Clone(batchSizes[1:])
	for k := len(larger) - 2; k >= 0; k-- {
		larger[k] += larger[k+1]
	}
	return feed.NewLottery(larger)
}

func (s *sourceEquilibrium) planSpread(k *Kernel, flow int) {
	it := k.itineraries[flow]
	stays := it.Visits()
	links := slices.Clone(stays)
	for i, hop := range it.Hops {
		links[i] *= k.model.Nodes[hop.Node].LinkDelay
		if stays[i] *= k.model.Treatment(flow, hop.Node).Service.Mean(); k.start.Stays != nil {
			stays[i] *= k.start.Stays[hop.Node]
		}
	}
	s.shortestStay, s.stays = slices.Index(stays, slices.Min(stays)), feed.NewLottery(append(slices.Concat(stays, links), meanGap(k.model.Flows[flow])))
	s.cycle = s.stays.Total()
}

func (k *Kernel) residualService(v *visit) dist.Sampler {
	key := [2]int32{v.flow.number, v.node.number}
	if k.residuals[key] == nil {
		k.residuals[key], _ = dist.Residual(v.law)
	}
	return k.residuals[key]
}
