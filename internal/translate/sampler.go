package translate

import (
	"cmp"
	"errors"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/rare"
)

// Plan returns the rare-event plan in a message.
func Plan(m *pb.Sampler) (rare.Plan, error) {
	switch plan := m.GetPlan().(type) {
	case *pb.Sampler_Tilting:
		return tilting(plan.Tilting)
	case *pb.Sampler_BigJump:
		return bigJump(plan.BigJump), nil
	case *pb.Sampler_Mixture:
		tilts, err := tilting(plan.Mixture.GetTilting())
		return rare.Mixture{Tilting: tilts, BigJump: bigJump(plan.Mixture.GetBigJump())}, err
	case *pb.Sampler_Crowd:
		return crowd(plan.Crowd)
	case *pb.Sampler_LongServices:
		long := plan.LongServices
		return rare.LongServices{
			Depths: long.GetDepths(), Rates: long.GetRates(), Boosts: long.GetBoosts(), Balance: long.GetBalance(), Index: long.GetIndex(),
			Followed: long.GetFollowed(),
		}, nil
	case *pb.Sampler_Holdups:
		return holdups(plan.Holdups), nil
	case *pb.Sampler_Splitting:
		splitting := rare.Splitting{Target: target(plan.Splitting.GetTarget())}
		for _, threshold := range plan.Splitting.GetThresholds() {
			splitting.Thresholds = append(splitting.Thresholds, rare.Threshold{Level: int(threshold.GetLevel()), Copies: int(threshold.GetCopies())})
		}
		return splitting, nil
	}
	return nil, errors.New("this version of tailsim does not know the sampler; upgrade it")
}

// Event returns what a sampler weighs.
func Event(m *pb.Sampler) rare.Event {
	e := m.GetEvent()
	return rare.Event{Kind: rare.Kind(e.GetKind()), Class: int(e.GetClass()), Time: e.GetTime(), Binned: e.GetBinned()}
}

// PlanMessage is the inverse of Plan and Event.
func PlanMessage(plan rare.Plan, e rare.Event) *pb.Sampler {
	m := &pb.Sampler{Event: &pb.WeighedEvent{Kind: pb.EventKind(e.Kind), Class: uint32(e.Class), Time: e.Time, Binned: e.Binned}}
	switch plan := plan.(type) {
	case rare.Crowd:
		m.Plan = &pb.Sampler_Crowd{Crowd: &pb.Crowd{Factor: plan.Factor, Scale: plan.Scale, Ages: each(plan.Ages, func(a rare.Age) *pb.CrowdAge {
			return &pb.CrowdAge{Until: a.Until, Lasting: a.Lasting, Chance: a.Chance, Gap: tiltMessage(a.Gap)}
		})}}
	case rare.LongServices:
		m.Plan = &pb.Sampler_LongServices{LongServices: &pb.LongServices{
			Depths: plan.Depths, Rates: plan.Rates, Boosts: plan.Boosts, Balance: plan.Balance, Index: plan.Index, Followed: plan.Followed,
		}}
	case rare.Holdups:
		m.Plan = &pb.Sampler_Holdups{Holdups: holdupsMessage(plan)}
	case rare.Tilting:
		m.Plan = &pb.Sampler_Tilting{Tilting: tiltingMessage(plan)}
	case rare.BigJump:
		m.Plan = &pb.Sampler_BigJump{BigJump: bigJumpMessage(plan)}
	case rare.Mixture:
		m.Plan = &pb.Sampler_Mixture{Mixture: &pb.Mixture{Tilting: tiltingMessage(plan.Tilting), BigJump: bigJumpMessage(plan.BigJump)}}
	case rare.Splitting:
		splitting := &pb.Splitting{Target: targetMessage(plan.Target)}
		for _, threshold := range plan.Thresholds {
			splitting.Thresholds = append(splitting.Thresholds, &pb.Threshold{Level: uint32(threshold.Level), Copies: uint32(threshold.Copies)})
		}
		m.Plan = &pb.Sampler_Splitting{Splitting: splitting}
	}
	return m
}

func crowd(m *pb.Crowd) (rare.Crowd, error) {
	c := rare.Crowd{Factor: m.GetFactor(), Scale: m.GetScale()}
	for _, age := range m.GetAges() {
		gap, err := tilt(age.GetGap())
		if err != nil {
			return c, err
		}
		c.Ages = append(c.Ages, rare.Age{Until: age.GetUntil(), Lasting: age.GetLasting(), Chance: age.GetChance(), Gap: gap})
	}
	return c, nil
}

func holdups(m *pb.Holdups) rare.Holdups {
	return rare.Holdups{Spread: m.GetSpread(), Gauge: target(m.GetGauge()), Bias: m.GetBias(), Laws: each(m.GetLaws(), func(l *pb.HeavyLaw) rare.HeavyLaw {
		return rare.HeavyLaw{
			Flow: int(l.GetFlow()), Node: int(l.GetNode()), BaseBeyond: l.GetBaseBeyond(), SumBeyond: l.GetSumBeyond(), Time: l.GetTime(), Arrivals: l.GetArrivals(),
			Strata: each(l.GetStrata(), func(s *pb.Stratum) rare.Stratum {
				return rare.Stratum{Depth: s.GetDepth(), Rate: s.GetRate(), Length: s.GetLength(), Harm: s.GetHarm(), Share: s.GetShare(), Trials: s.GetTrials()}
			}),
		}
	})}
}

func holdupsMessage(h rare.Holdups) *pb.Holdups {
	return &pb.Holdups{Spread: h.Spread, Gauge: targetMessage(h.Gauge), Bias: h.Bias, Laws: each(h.Laws, func(l rare.HeavyLaw) *pb.HeavyLaw {
		return &pb.HeavyLaw{
			Flow: uint32(l.Flow), Node: int32(l.Node), BaseBeyond: l.BaseBeyond, SumBeyond: l.SumBeyond, Time: l.Time, Arrivals: l.Arrivals,
			Strata: each(l.Strata, func(s rare.Stratum) *pb.Stratum {
				return &pb.Stratum{Depth: s.Depth, Rate: s.Rate, Length: s.Length, Harm: s.Harm, Share: s.Share, Trials: s.Trials}
			}),
		}
	})}
}

func tilting(m *pb.Tilting) (rare.Tilting, error) {
	t := rare.Tilting{Capacity: int(m.GetCapacity())}
	for _, stage := range m.GetStages() {
		gap, gapErr := tilt(stage.GetGap())
		service, serviceErr := tilt(stage.GetService())
		if err := cmp.Or(gapErr, serviceErr); err != nil {
			return t, err
		}
		t.Stages = append(t.Stages, rare.Stage{From: int(stage.GetFrom()), Gap: gap, Service: service})
	}
	return t, nil
}

func tiltingMessage(t rare.Tilting) *pb.Tilting {
	return &pb.Tilting{Capacity: uint32(t.Capacity), Stages: each(t.Stages, func(stage rare.Stage) *pb.TiltStage {
		return &pb.TiltStage{From: uint32(stage.From), Gap: tiltMessage(stage.Gap), Service: tiltMessage(stage.Service)}
	})}
}

func bigJump(m *pb.BigJump) rare.BigJump {
	return rare.BigJump{Reach: m.GetReach(), Decay: m.GetDecay(), Jumps: int(m.GetJumps())}
}

func bigJumpMessage(b rare.BigJump) *pb.BigJump {
	return &pb.BigJump{Reach: b.Reach, Decay: b.Decay, Jumps: uint32(b.Jumps)}
}

var lossRules = map[pb.LossRule]rare.Rule{
	pb.LossRule_LOSS_RULE_UNSPECIFIED: rare.Room, pb.LossRule_LOSS_RULE_AVERAGE: rare.Average, pb.LossRule_LOSS_RULE_POLICER: rare.Policer,
}

func cause(m *pb.LossCause) *rare.Cause {
	if m == nil {
		return nil
	}
	return &rare.Cause{Rule: lossRules[m.GetRule()], Node: int(m.GetNode()), Flow: int(m.GetFlow()), Calm: m.GetCalm(), Losing: m.GetLosing()}
}

func causeMessage(c *rare.Cause) *pb.LossCause {
	for message, rule := range lossRules {
		if c != nil && c.Rule == rule {
			return &pb.LossCause{Rule: message, Node: int32(c.Node), Flow: int32(c.Flow), Calm: c.Calm, Losing: c.Losing}
		}
	}
	return nil
}

func tilt(m *pb.Tilt) (t rare.Tilt, err error) {
	t = rare.Tilt{Theta: m.GetTheta(), LogMean: m.GetLogMean(), Thinned: m.GetThinned(), Peak: m.GetPeak(), Cap: m.GetCap()}
	if m.GetProposal() != nil {
		t.Proposal, err = law(m.GetProposal())
	}
	return t, err
}

func tiltMessage(t rare.Tilt) *pb.Tilt {
	m := &pb.Tilt{Theta: t.Theta, LogMean: t.LogMean, Thinned: t.Thinned, Peak: t.Peak, Cap: t.Cap}
	if t.Proposal != nil {
		m.Proposal = lawMessage(t.Proposal)
	}
	return m
}

func target(m *pb.SplittingTarget) *rare.Target {
	if m == nil {
		return nil
	}
	return &rare.Target{Part: int(m.GetPart()), Top: int(m.GetTop()), Cause: cause(m.GetCause()), Paces: m.GetPaces(), Calm: m.GetCalm(), Gauges: each(m.GetGauges(), func(g *pb.Gauge) rare.Gauge {
		return rare.Gauge{Offset: g.GetOffset(), Terms: each(g.GetTerms(), func(t *pb.GaugeTerm) rare.Term {
			return rare.Term{Flow: int(t.GetFlow()), Node: int(t.GetNode()), Weight: t.GetWeight()}
		})}
	}), Reserves: each(m.GetReserves(), func(r *pb.Reserve) rare.Reserve {
		return rare.Reserve{Node: int(r.GetNode()), Gate: r.GetGate(), Weight: r.GetWeight()}
	})}
}

func targetMessage(t *rare.Target) *pb.SplittingTarget {
	if t == nil {
		return nil
	}
	return &pb.SplittingTarget{Part: int32(t.Part), Top: uint32(t.Top), Cause: causeMessage(t.Cause), Paces: t.Paces, Calm: t.Calm, Gauges: each(t.Gauges, func(g rare.Gauge) *pb.Gauge {
		return &pb.Gauge{Offset: g.Offset, Terms: each(g.Terms, func(t rare.Term) *pb.GaugeTerm {
			return &pb.GaugeTerm{Flow: int32(t.Flow), Node: uint32(t.Node), Weight: t.Weight}
		})}
	}), Reserves: each(t.Reserves, func(r rare.Reserve) *pb.Reserve {
		return &pb.Reserve{Node: uint32(r.Node), Gate: r.Gate, Weight: r.Weight}
	})}
}
