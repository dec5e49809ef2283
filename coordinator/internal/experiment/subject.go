package experiment

import (
	"context"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/rare"
)

// subject is what a point simulates: a single queue, or classes and networks.
type subject interface {
	describe() *pb.Model
	// ship puts the model in a unit.
	ship(*pb.Unit)
	// parts returns the whole, and then each class, flow and node.
	parts() []*part
	lanesApply(model.Measures) bool
	solve(context.Context, analytic.Options) (analytic.Solution, error)
	// importancePlans returns the importance samplers that apply, or why none does.
	importancePlans() ([]rare.Plan, error)
	// splitting returns a plan with no thresholds yet for the losses of one part.
	splitting(*part) (rare.Splitting, error)
	// jumpsApply reports whether a big jump is among them, without making the others.
	jumpsApply() bool
}

func readSubject(spec *pb.StudySpec) (subject, error) {
	switch {
	case translate.IsNetwork(spec):
		n, err := translate.Network(spec)
		return network{n}, err
	case spec.GetQueue() == nil:
		return nil, errNoQueue
	}
	q, err := translate.Queue(spec.GetQueue())
	return singleQueue{q}, invalid.Under("queue", err)
}

var errNoQueue = invalid.Fieldf("queue", "missing; describe the queue, with at least its arrival and service")
