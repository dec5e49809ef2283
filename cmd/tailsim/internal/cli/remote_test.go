package cli

import (
	"context"
	"net"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// scripted is a coordinator whose studies stand in states that a real one seldom reaches.
type scripted struct {
	pb.UnimplementedStudyServiceServer
	cancelled atomic.Bool
}

func (*scripted) study(id string) (*pb.Study, error) {
	metric := &pb.Metric{Estimate: new(2.0), Lower: new(1.9), Upper: new(2.1), Target: true}
	study := &pb.Study{Id: id, Points: []*pb.Point{{Metrics: map[string]*pb.Metric{"mean_wait": metric}}}}
	switch id {
	case "idle":
		study.State = pb.StudyState_STUDY_STATE_RUNNING
	case "wrong":
		study.State, metric.Verdict = pb.StudyState_STUDY_STATE_DONE, pb.Verdict_VERDICT_DISAGREES
	case "broken":
		study.State, study.Error = pb.StudyState_STUDY_STATE_FAILED, "out of memory"
	case "ended":
		study.State = pb.StudyState_STUDY_STATE_CANCELLED
	default:
		return nil, status.Error(codes.NotFound, "no such study")
	}
	return study, nil
}

func (s *scripted) SubmitStudy(context.Context, *pb.SubmitStudyRequest) (*pb.SubmitStudyResponse, error) {
	study, err := s.study("idle")
	return &pb.SubmitStudyResponse{Study: study}, err
}

func (s *scripted) GetStudy(_ context.Context, request *pb.GetStudyRequest) (*pb.GetStudyResponse, error) {
	study, err := s.study(request.GetId())
	return &pb.GetStudyResponse{Study: study}, err
}

func (s *scripted) CancelStudy(context.Context, *pb.CancelStudyRequest) (*pb.CancelStudyResponse, error) {
	s.cancelled.Store(true)
	study, err := s.study("ended")
	return &pb.CancelStudyResponse{Study: study}, err
}

func (s *scripted) WatchStudy(request *pb.WatchStudyRequest, stream grpc.ServerStreamingServer[pb.WatchStudyResponse]) error {
	study, err := s.study(request.GetId())
	for err == nil {
		err = stream.Send(&pb.WatchStudyResponse{Study: study})
		time.Sleep(50 * time.Millisecond)
	}
	return err
}

func (*scripted) ListStudies(_ context.Context, request *pb.ListStudiesRequest) (*pb.ListStudiesResponse, error) {
	page := len(request.GetPageToken())
	response := &pb.ListStudiesResponse{Studies: []*pb.Study{{Id: "page" + strconv.Itoa(page)}}}
	if page < 2 {
		response.NextPageToken = request.GetPageToken() + "x"
	}
	return response, nil
}

// serveScripted returns the coordinator and the flag that leads to it.
func serveScripted(t *testing.T) (*scripted, string) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	server, coordinator := grpc.NewServer(), &scripted{}
	pb.RegisterStudyServiceServer(server, coordinator)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return coordinator, " --server " + listener.Addr().String()
}

func TestRemoteOutcomes(t *testing.T) {
	_, server := serveScripted(t)
	run := func(line string) outcome { return command(t.Context(), "", line+server) }
	if o := run("submit M/M/1").expect(t, exitDone, "no workers"); o.stdout != "idle\n" {
		t.Errorf("submit printed %q", o.stdout)
	}
	run("get idle").expect(t, exitDone, "interim", "no workers")
	run("get wrong --wait").expect(t, exitDisagrees, "DISAGREES")
	run("watch broken").expect(t, exitFailed, "1.90 to 2.10", "out of memory")
	run("watch ended").expect(t, exitFailed, "cancelled")
	run("get ended").expect(t, exitDone, "cancelled")
	run("get other").expect(t, exitBadInput, "tailsim list"+server)
	run("cancel idle").expect(t, exitDone, "is cancelled")
	run("list").expect(t, exitDone, "page0", "page2")
	run("run M/M/1 --workers 2").expect(t, exitBadInput, "--workers")
	command(t.Context(), "", "__complete get"+server+" page").expect(t, exitDone, "page1")
}

func TestInterruptLeavesARemoteStudyRunning(t *testing.T) {
	t.Parallel()
	coordinator, server := serveScripted(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer time.AfterFunc(noWorkersAfter+time.Second, cancel).Stop()
	command(ctx, "", "run M/M/1"+server).expect(t, exitInterrupted, "1.90 to 2.10", "tailsim worker"+server, "tailsim cancel idle"+server)
	if coordinator.cancelled.Load() {
		t.Error("the study was cancelled")
	}
}
