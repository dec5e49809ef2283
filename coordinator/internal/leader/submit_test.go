package leader

import (
	"log/slog"
	"testing"
	"time"

	"github.com/tailsim/tailsim/coordinator/internal/journal"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/state"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// The spec stands for one that was valid when it was accepted, such as one whose trace has expired since.
func TestARepeatedRequestFindsItsStudyThoughTheSpecIsNoLongerValid(t *testing.T) {
	machine, logger, spec := state.New(), slog.New(slog.DiscardHandler), &pb.StudySpec{Title: "no model"}
	for _, command := range []*statev1.Command{
		{StudyId: "first", Change: &statev1.Command_Submit{Submit: &statev1.Submit{Spec: spec, RequestId: "key"}}},
		{StudyId: "first", Change: &statev1.Command_End{End: &statev1.End{}}},
	} {
		if err := machine.Apply(command); err != nil {
			t.Fatal(err)
		}
	}
	l := New(t.Context(), Node{Machine: machine, Journal: journal.InMemory(machine, logger), Logger: logger, Lease: time.Minute, Counts: &Counts{}})
	if id, err := l.Submit(spec, "key"); id != "first" || err != nil {
		t.Errorf("got %q, %v", id, err)
	}
}
