package coordinator

import (
	"context"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/coordinator/internal/leader"
	"github.com/tailsim/tailsim/coordinator/internal/study"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/series"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func (s *studyService) UploadTrace(ctx context.Context, request *pb.UploadTraceRequest) (*pb.UploadTraceResponse, error) {
	if err := checkChunk(request); err != nil {
		return nil, err
	}
	l, err := s.office.leader(ctx)
	if err != nil {
		return nil, err
	}
	held, err := l.Upload(request)
	return &pb.UploadTraceResponse{Held: uint64(held)}, err
}

func checkChunk(request *pb.UploadTraceRequest) error {
	switch count, sent := request.GetCount(), uint64(len(request.GetValues())); {
	case count < 1 || count > series.MaxValues:
		return invalid.Fieldf("count", "%d is out of range; a trace has from 1 to %d values", count, series.MaxValues)
	case sent > series.ChunkValues:
		return invalid.Fieldf("values", "%d are over the limit of %d for one call; send them in several", sent, series.ChunkValues)
	case request.GetOffset() > count || sent > count-request.GetOffset():
		return invalid.Fieldf("offset", "%d values from %d on go beyond the count of %d", sent, request.GetOffset(), count)
	}
	return series.CheckDigest(request.GetDigest())
}

// plan is for the calls that any member serves. A follower may not yet have applied the last chunk of an upload.
func (s *studyService) plan(ctx context.Context, spec *pb.StudySpec) (*study.Study, error) {
	const pause, patience = 20 * time.Millisecond, 2 * time.Second
	for start := time.Now(); ctx.Err() == nil && time.Since(start) < patience && s.machine.CheckTraces(spec) != nil; {
		time.Sleep(pause)
	}
	return leader.Plan(spec)
}

func (s *workerService) FetchTrace(request *pb.FetchTraceRequest, stream pb.WorkerService_FetchTraceServer) error {
	// Until it leads, a coordinator that has just started has not replayed its log.
	if _, err := s.office.leader(stream.Context()); err != nil {
		return err
	}
	values, whole := s.machine.Trace(request.GetDigest())
	if !whole {
		return status.Errorf(codes.NotFound, "no trace has the digest %.64q", request.GetDigest())
	}
	for chunk := range slices.Chunk(values[min(request.GetOffset(), uint64(len(values))):], series.ChunkValues) {
		if err := stream.Send(&pb.FetchTraceResponse{Count: uint64(len(values)), Values: chunk}); err != nil {
			return err
		}
	}
	return nil
}
