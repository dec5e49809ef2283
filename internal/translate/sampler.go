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
		tilting := rare.Tilting{Capacity: int(plan.Tilting.GetCapacity())}
		for _, stage := range plan.Tilting.GetStages() {
			gap, gapErr := tilt(stage.GetGap())
			service, serviceErr := tilt(stage.GetService())
			if err := cmp.Or(gapErr, serviceErr); err != nil {
				return nil, err
			}
			tilting.Stages = append(tilting.Stages, rare.Stage{From: int(stage.GetFrom()), Gap: gap, Service: service})
		}
		return tilting, nil
	case *pb.Sampler_BigJump:
		return rare.BigJump{Reach: plan.BigJump.GetReach(), Decay: plan.BigJump.GetDecay(), Jumps: int(plan.BigJump.GetJumps())}, nil
	case *pb.Sampler_Splitting:
		splitting := rare.Splitting{Target: target(plan.Splitting.GetTarget())}
		for _, threshold := range plan.Splitting.GetThresholds() {
			splitting.Thresholds = append(splitting.Thresholds, rare.Threshold{Level: int(threshold.GetLevel()), Copies: int(threshold.GetCopies())})
		}
		return splitting, nil
	}
	return nil, errors.New("this version of tailsim does not know the sampler; upgrade it")
}

// PlanMessage is the inverse of Plan.
func PlanMessage(plan rare.Plan) *pb.Sampler {
	m := &pb.Sampler{}
	switch plan := plan.(type) {
	case rare.Tilting:
		tilting := &pb.Tilting{Capacity: uint32(plan.Capacity)}
		for _, stage := range plan.Stages {
			tilting.Stages = append(tilting.Stages, &pb.TiltStage{From: uint32(stage.From), Gap: tiltMessage(stage.Gap), Service: tiltMessage(stage.Service)})
		}
		m.Plan = &pb.Sampler_Tilting{Tilting: tilting}
	case rare.BigJump:
		m.Plan = &pb.Sampler_BigJump{BigJump: &pb.BigJump{Reach: plan.Reach, Decay: plan.Decay, Jumps: uint32(plan.Jumps)}}
	case rare.Splitting:
		splitting := &pb.Splitting{Target: targetMessage(plan.Target)}
		for _, threshold := range plan.Thresholds {
			splitting.Thresholds = append(splitting.Thresholds, &pb.Threshold{Level: uint32(threshold.Level), Copies: uint32(threshold.Copies)})
		}
		m.Plan = &pb.Sampler_Splitting{Splitting: splitting}
	}
	return m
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
	return &rare.Target{Part: int(m.GetPart()), Top: int(m.GetTop()), Gauges: each(m.GetGauges(), func(g *pb.Gauge) rare.Gauge {
		return rare.Gauge{Offset: g.GetOffset(), Terms: each(g.GetTerms(), func(t *pb.GaugeTerm) rare.Term {
			return rare.Term{Flow: int(t.GetFlow()), Node: int(t.GetNode()), Weight: t.GetWeight()}
		})}
	})}
}

func targetMessage(t *rare.Target) *pb.SplittingTarget {
	if t == nil {
		return nil
	}
	return &pb.SplittingTarget{Part: int32(t.Part), Top: uint32(t.Top), Gauges: each(t.Gauges, func(g rare.Gauge) *pb.Gauge {
		return &pb.Gauge{Offset: g.Offset, Terms: each(g.Terms, func(t rare.Term) *pb.GaugeTerm {
			return &pb.GaugeTerm{Flow: int32(t.Flow), Node: uint32(t.Node), Weight: t.Weight}
		})}
	})}
}
