package coordinator

import (
	"cmp"
	"context"
	"math"
	"strconv"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tailsim/tailsim/coordinator/internal/leader"
	"github.com/tailsim/tailsim/coordinator/internal/state"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/version"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	maxRequestIDBytes            = 128
	defaultPageSize, maxPageSize = 100, 1000
	defaultInterval, minInterval = time.Second, 100 * time.Millisecond
	// A watch rests this many times as long as its last message took to make, so a large sweep is not slowed by it.
	watchRest = 20
)

type studyService struct {
	pb.UnimplementedStudyServiceServer
	office  *office
	solver  *leader.Solver
	machine *state.Machine
}

func (s *studyService) SubmitStudy(ctx context.Context, request *pb.SubmitStudyRequest) (*pb.SubmitStudyResponse, error) {
	l, id, err := s.submit(ctx, request.GetSpec(), request.GetRequestId())
	if err != nil {
		return nil, err
	}
	study, err := l.Get(id)
	return &pb.SubmitStudyResponse{Study: study}, err
}

func (s *studyService) SizeStudy(ctx context.Context, request *pb.SizeStudyRequest) (*pb.SizeStudyResponse, error) {
	if request.GetSpec().GetSize() == nil {
		return nil, invalid.Fieldf("size", "is required; give a goal such as {loss: 1e-6}")
	}
	l, id, err := s.submit(ctx, request.GetSpec(), request.GetRequestId())
	if err != nil {
		return nil, err
	}
	study, err := l.Await(ctx, id, nil)
	return &pb.SizeStudyResponse{Study: study}, err
}

func (s *studyService) submit(ctx context.Context, spec *pb.StudySpec, requestID string) (l *leader.Leader, id string, err error) {
	if len(requestID) > maxRequestIDBytes {
		return nil, "", invalid.Fieldf("request_id", "has %d bytes; use at most %d", len(requestID), maxRequestIDBytes)
	}
	if l, err = s.office.leader(ctx); err != nil {
		return nil, "", err
	}
	id, err = l.Submit(spec, requestID)
	return l, id, err
}

// leaderFor returns the leader for a call that names a study.
func (s *studyService) leaderFor(ctx context.Context, id string) (*leader.Leader, error) {
	if id == "" {
		return nil, invalid.Fieldf("id", "is required; list the studies to see their ids")
	}
	return s.office.leader(ctx)
}

func (s *studyService) GetStudy(ctx context.Context, request *pb.GetStudyRequest) (*pb.GetStudyResponse, error) {
	l, err := s.leaderFor(ctx, request.GetId())
	if err != nil {
		return nil, err
	}
	study, err := l.Get(request.GetId())
	return &pb.GetStudyResponse{Study: study}, err
}

func (s *studyService) ListStudies(ctx context.Context, request *pb.ListStudiesRequest) (*pb.ListStudiesResponse, error) {
	if request.GetPageSize() > maxPageSize {
		return nil, invalid.Fieldf("page_size", "must be at most %d; follow next_page_token for the rest", maxPageSize)
	}
	var below uint64 = math.MaxUint64
	if token := request.GetPageToken(); token != "" {
		var err error
		if below, err = strconv.ParseUint(token, 10, 64); err != nil {
			return nil, invalid.Fieldf("page_token", "must be the next_page_token of an earlier page, or empty")
		}
	}
	l, err := s.office.leader(ctx)
	if err != nil {
		return nil, err
	}
	studies, next := l.List(below, int(cmp.Or(request.GetPageSize(), defaultPageSize)))
	response := &pb.ListStudiesResponse{Studies: studies}
	if next > 0 {
		response.NextPageToken = strconv.FormatUint(next, 10)
	}
	return response, nil
}

func (s *studyService) WatchStudy(request *pb.WatchStudyRequest, stream pb.StudyService_WatchStudyServer) error {
	interval := cmp.Or(request.GetInterval().AsDuration(), defaultInterval)
	if interval < minInterval {
		return invalid.Fieldf("interval", "must be at least 0.1s")
	}
	l, err := s.leaderFor(stream.Context(), request.GetId())
	if err != nil {
		return err
	}
	for rest := time.Duration(0); ; {
		due := time.Now().Add(rest)
		study, err := l.Await(stream.Context(), request.GetId(), time.After(rest))
		if err != nil {
			return err
		}
		rest = max(interval, min(watchRest*time.Since(due), 10*defaultInterval))
		if err := stream.Send(&pb.WatchStudyResponse{Study: study}); err != nil || study.GetState() != pb.StudyState_STUDY_STATE_RUNNING {
			return err
		}
	}
}

func (s *studyService) CancelStudy(ctx context.Context, request *pb.CancelStudyRequest) (*pb.CancelStudyResponse, error) {
	l, err := s.leaderFor(ctx, request.GetId())
	if err != nil {
		return nil, err
	}
	l.Cancel(request.GetId())
	study, err := l.Await(ctx, request.GetId(), nil)
	return &pb.CancelStudyResponse{Study: study}, err
}

func (s *studyService) DeleteStudy(ctx context.Context, request *pb.DeleteStudyRequest) (*pb.DeleteStudyResponse, error) {
	l, err := s.leaderFor(ctx, request.GetId())
	if err != nil {
		return nil, err
	}
	return &pb.DeleteStudyResponse{}, l.Delete(request.GetId())
}

func (s *studyService) ValidateStudy(ctx context.Context, request *pb.ValidateStudyRequest) (*pb.ValidateStudyResponse, error) {
	plan, err := s.plan(ctx, request.GetSpec())
	if err != nil {
		return nil, err
	}
	response := &pb.ValidateStudyResponse{}
	for i := range plan.Points() {
		response.Points = append(response.Points, plan.Describe(i))
	}
	return response, nil
}

func (s *studyService) SolveStudy(ctx context.Context, request *pb.SolveStudyRequest) (*pb.SolveStudyResponse, error) {
	study := &pb.Study{State: pb.StudyState_STUDY_STATE_DONE, Spec: request.GetSpec(), CreateTime: timestamppb.Now(), Version: version.String()}
	plan, err := s.plan(ctx, request.GetSpec())
	if err != nil {
		return nil, err
	}
	if study.Points, err = s.solver.Solve(ctx, plan); err != nil {
		return nil, err
	}
	study.EndTime = timestamppb.Now()
	return &pb.SolveStudyResponse{Study: study}, nil
}
