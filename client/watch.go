package client

import (
	"context"
	"errors"
	"io"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Watch follows a study until it ends, and returns it. Meanwhile it passes the running study to interim, which may be
// nil, at the given interval; zero means every second. Once it has seen the study, it outlasts any loss of the
// coordinators, for as long as ctx allows. With an error it returns the study as last seen, which may be nil.
func (c *Client) Watch(ctx context.Context, id string, interval time.Duration, interim func(*pb.Study)) (*pb.Study, error) {
	request := &pb.WatchStudyRequest{Id: id}
	if interval != 0 {
		request.Interval = durationpb.New(interval)
	}
	var last *pb.Study
	for start := time.Now(); ; {
		err := c.follow(ctx, request, func(study *pb.Study) {
			last = study
			if interim != nil && running(study) {
				interim(study)
			}
		})
		if status.Code(err) != codes.Unavailable {
			return last, err
		}
		if last == nil && time.Since(start) > c.patience() {
			return nil, c.unreachable(err)
		}
		if err := pause(ctx); err != nil {
			return last, err
		}
	}
}

// follow reads one stream, and returns nil once it has seen the study end.
func (c *Client) follow(ctx context.Context, request *pb.WatchStudyRequest, see func(*pb.Study)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := c.WatchStudy(ctx, request)
	if err != nil {
		return err
	}
	c.reached.Store(true)
	for {
		response, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return status.Error(codes.Unavailable, "the watch ended before the study did")
		}
		if err != nil {
			return err
		}
		see(response.GetStudy())
		if !running(response.GetStudy()) {
			return nil
		}
	}
}

func running(study *pb.Study) bool { return study.GetState() == pb.StudyState_STUDY_STATE_RUNNING }
