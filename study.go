package tailsim

import (
	"cmp"
	"context"
	"errors"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/internal/output/render"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Study is a spec and what is known of its answer. It is what "tailsim run --format json" prints.
type Study = pb.Study

// Run simulates a study until it reaches its precision or a budget, and sets each estimate beside its exact value
// where a solver applies. If the spec has a size goal, Run searches for the smallest size that meets it.
//
// The error is nil only if the study finished. If it fails, or ctx ends first, Run returns an error together with the
// study, which holds what was known by then; after ctx the error is ctx.Err(). The study is nil if it never
// began.
func Run(ctx context.Context, spec *Spec, options ...Option) (*Study, error) {
	s := newSettings(options)
	return s.answer(ctx, spec, true, func(ctx context.Context, c *client.Client) (*Study, error) {
		study, err := c.Submit(ctx, spec)
		if err != nil {
			return nil, err
		}
		return s.finish(ctx, c, study.GetId())
	})
}

// finish waits for a study to end, and ends it if ctx does.
func (s *settings) finish(ctx context.Context, c *client.Client, id string) (*Study, error) {
	study, err := c.Watch(ctx, id, s.interval, s.progress)
	if err != nil {
		response, cancelErr := c.CancelStudy(context.WithoutCancel(ctx), &pb.CancelStudyRequest{Id: id})
		if cancelErr != nil {
			return study, err
		}
		study = response.GetStudy()
	}
	switch study.GetState() {
	case pb.StudyState_STUDY_STATE_DONE:
		return study, nil
	case pb.StudyState_STUDY_STATE_FAILED:
		return study, errors.New("the study failed: " + study.GetError())
	}
	return study, err
}

// Solve returns the exact values of a study's points, or the size that meets its goal, without simulating. A metric
// that no solver gives has no exact value, and perhaps a bound or an approximation; a warning then says why.
func Solve(ctx context.Context, spec *Spec, options ...Option) (*Study, error) {
	return newSettings(options).answer(ctx, spec, false, func(ctx context.Context, c *client.Client) (*Study, error) {
		response, err := c.SolveStudy(ctx, &pb.SolveStudyRequest{Spec: spec})
		return response.GetStudy(), err
	})
}

// Validate checks a spec without running it. The study's points hold the models as they are understood, after
// defaults and rescaling, and no metrics.
func Validate(ctx context.Context, spec *Spec, options ...Option) (*Study, error) {
	return newSettings(options).answer(ctx, spec, false, func(ctx context.Context, c *client.Client) (*Study, error) {
		response, err := c.ValidateStudy(ctx, &pb.ValidateStudyRequest{Spec: spec})
		if err != nil {
			return nil, err
		}
		return &Study{Spec: proto.CloneOf(spec), Points: response.GetPoints()}, nil
	})
}

// question is asked of a coordinator that holds the spec's traces.
type question func(context.Context, *client.Client) (*Study, error)

// answer asks a question in this process, and reports the warnings of whatever study comes of it.
func (s *settings) answer(ctx context.Context, spec *Spec, simulate bool, ask question) (*Study, error) {
	if err := cmp.Or(ctx.Err(), s.checkWorkers(), s.checkTraces(spec)); err != nil {
		return nil, explain(err)
	}
	study, err := s.askLocally(ctx, spec, simulate, ask)
	if study != nil && s.warn != nil {
		s.warn(render.Warnings(study))
	}
	if code := status.Code(err); code == codes.Canceled || code == codes.DeadlineExceeded {
		return study, cmp.Or(ctx.Err(), explain(err))
	}
	return study, explain(err)
}
