package translate

import (
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

func (r *reading) ramp(m *pb.Ramp, fallback *model.Ramp) *model.Ramp {
	if m == nil {
		return fallback
	}
	r.note("drop", required("to", m.To, "9"))
	return &model.Ramp{From: valueOr(m.From, m.GetTo()), To: m.GetTo(), Max: valueOr(m.Max, 1)}
}

func rampMessage(r *model.Ramp) *pb.Ramp {
	if r == nil {
		return nil
	}
	return &pb.Ramp{From: new(r.From), To: new(r.To), Max: new(r.Max)}
}

func (p *phrases) addRamp(r *model.Ramp) {
	if r != nil {
		p.add(r.From == r.To, "dropped from %.6g present", r.To)
		p.add(r.From != r.To, "drop chance 0 to %.6g between %.6g and %.6g present", r.Max, r.From, r.To)
	}
}

func bucket(m *pb.Bucket) *model.Bucket {
	if m == nil {
		return nil
	}
	return &model.Bucket{Rate: m.GetRate(), Burst: m.GetBurst()}
}

func bucketMessage(b *model.Bucket) *pb.Bucket {
	if b == nil {
		return nil
	}
	return &pb.Bucket{Rate: b.Rate, Burst: b.Burst}
}
