package state

import (
	"google.golang.org/protobuf/proto"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
)

// migrate brings a round of format 1 up to date, as it comes from the log or a snapshot.
func migrate(round *statev1.Round) {
	findings, old := round.GetFindings(), &statev1.Format1Findings{}
	if findings == nil || proto.Unmarshal(findings.ProtoReflect().GetUnknown(), old) != nil || old.GetRareTarget() == nil {
		return
	}
	findings.RareTargets = []*statev1.RareTarget{old.GetRareTarget()}
	findings.ProtoReflect().SetUnknown(old.ProtoReflect().GetUnknown())
}
