package client_test

import (
	"context"
	"net"
	"slices"
	"sync"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// flaky is a coordinator that is lost during its first call.
type flaky struct {
	pb.UnimplementedStudyServiceServer
	mu    sync.Mutex
	calls []string
}

func (f *flaky) note(call string) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.calls = append(f.calls, call); len(f.calls) == 1 {
		return status.Error(codes.Unavailable, "restarting")
	}
	return nil
}

func (f *flaky) seen() []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.calls)
}

func (f *flaky) SubmitStudy(_ context.Context, request *pb.SubmitStudyRequest) (*pb.SubmitStudyResponse, error) {
	return &pb.SubmitStudyResponse{Study: &pb.Study{Id: "s"}}, f.note(request.GetRequestId())
}

func (f *flaky) WatchStudy(request *pb.WatchStudyRequest, stream pb.StudyService_WatchStudyServer) error {
	if err := stream.Send(&pb.WatchStudyResponse{Study: &pb.Study{State: pb.StudyState_STUDY_STATE_RUNNING}}); err != nil {
		return err
	}
	if err := f.note(request.GetId()); err != nil {
		return err
	}
	// Larger than gRPC's usual limit.
	return stream.Send(&pb.WatchStudyResponse{Study: &pb.Study{State: pb.StudyState_STUDY_STATE_DONE, Error: string(make([]byte, 5<<20))}})
}

// dial returns a client whose first address hangs up on every caller and whose second is a flaky coordinator.
func dial(t *testing.T) (*client.Client, *flaky) {
	listen := func() net.Listener {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { listener.Close() })
		return listener
	}
	dead, live, service, server := listen(), listen(), &flaky{}, grpc.NewServer()
	go func() {
		for conn, err := dead.Accept(); err == nil; conn, err = dead.Accept() {
			conn.Close()
		}
	}()
	pb.RegisterStudyServiceServer(server, service)
	go func() { _ = server.Serve(live) }()
	t.Cleanup(server.Stop)
	api, err := client.Dial([]string{dead.Addr().String(), live.Addr().String()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { api.Close() })
	return api, service
}

func TestSubmitFailsOverAndRetriesUnderOneRequestID(t *testing.T) {
	api, service := dial(t)
	study, err := api.Submit(t.Context(), &pb.StudySpec{})
	if ids := service.seen(); err != nil || study.GetId() != "s" || len(ids) != 2 || ids[0] != ids[1] || ids[0] == "" {
		t.Fatalf("got %v, %v after request ids %q", study, err, ids)
	}
}

func TestASubmissionWithoutRequestIDIsNotRepeated(t *testing.T) {
	api, service := dial(t)
	if _, err := api.SubmitStudy(t.Context(), &pb.SubmitStudyRequest{}); status.Code(err) != codes.Unavailable || len(service.seen()) != 1 {
		t.Fatalf("got %v after %d calls", err, len(service.seen()))
	}
}

func TestWatchResumes(t *testing.T) {
	api, _ := dial(t)
	interims := 0
	study, err := api.Watch(t.Context(), "s", 0, func(*pb.Study) { interims++ })
	if err != nil || study.GetState() != pb.StudyState_STUDY_STATE_DONE || interims != 2 {
		t.Fatalf("got %v, %v after %d interim studies", study.GetState(), err, interims)
	}
}

func TestDialRefusesBadAddresses(t *testing.T) {
	for _, servers := range [][]string{nil, {""}, {"127.0.0.1"}, {"127.0.0.1:7070", "127.0.0.1:99999"}} {
		_, err := client.Dial(servers)
		if fault, ok := invalid.From(err); !ok || fault.Field != "server" {
			t.Errorf("%q: got %v", servers, err)
		}
	}
}
