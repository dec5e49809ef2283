package worker

import (
	"context"
	"net"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/tailsim/tailsim/client"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// puppet is a coordinator whose sessions the test drives.
type puppet struct {
	pb.UnimplementedWorkerServiceServer
	t        *testing.T
	sessions chan pb.WorkerService_WorkServer
	hangUp   chan error
	stream   pb.WorkerService_WorkServer
	stop     context.CancelFunc
	exited   chan error
}

func (p *puppet) Work(stream pb.WorkerService_WorkServer) error {
	p.sessions <- stream
	select {
	case err := <-p.hangUp:
		return err
	case <-stream.Context().Done():
		return nil
	}
}

// startWorker runs a worker of one slot, and returns its coordinator once the two have met.
func startWorker(t *testing.T, drain time.Duration, execute executor) *puppet {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &puppet{t: t, sessions: make(chan pb.WorkerService_WorkServer, 1), hangUp: make(chan error, 1), exited: make(chan error, 1)}
	server := grpc.NewServer()
	pb.RegisterWorkerServiceServer(server, p)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	api, err := client.Dial([]string{listener.Addr().String()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { api.Close() })
	var ctx context.Context
	ctx, p.stop = context.WithCancel(t.Context())
	go func() { p.exited <- run(ctx, Config{Conn: api.Conn(), Slots: 1, Drain: drain}, execute) }()
	p.welcome()
	return p
}

func (p *puppet) welcome() {
	p.stream = <-p.sessions
	if hello := p.receive().GetHello(); hello.GetSlots() != 1 || hello.GetName() == "" {
		p.t.Fatalf("hello: %v", hello)
	}
	p.send(&pb.WorkResponse{Message: &pb.WorkResponse_Welcome{Welcome: &pb.Welcome{HeartbeatInterval: durationpb.New(5 * time.Millisecond)}}})
}

func (p *puppet) send(message *pb.WorkResponse) {
	if err := p.stream.Send(message); err != nil {
		p.t.Fatal(err)
	}
}

// lease sends a unit whose seed is the lease's id.
func (p *puppet) lease(id uint64) {
	p.send(&pb.WorkResponse{Message: &pb.WorkResponse_Lease{Lease: &pb.Lease{Id: id, Unit: &pb.Unit{Seed: id}}}})
}

// receive returns the next message but heartbeats, or nil at the end of the stream.
func (p *puppet) receive() *pb.WorkRequest {
	for {
		if request, _ := p.stream.Recv(); request.GetHeartbeat() == nil {
			return request
		}
	}
}

// stalling runs unit 1 until it is released or cancelled, and other units at once.
func stalling(started chan<- struct{}, release <-chan struct{}) executor {
	return func(ctx context.Context, unit *pb.Unit) (*pb.Summary, string, error) {
		if unit.GetSeed() == 1 {
			started <- struct{}{}
			select {
			case <-release:
			case <-ctx.Done():
				return nil, "", ctx.Err()
			}
		}
		return &pb.Summary{}, "test", nil
	}
}

func TestAPanicIsReportedAndTheWorkerGoesOn(t *testing.T) {
	p := startWorker(t, 0, func(context.Context, *pb.Unit) (*pb.Summary, string, error) { panic("bad kernel") })
	for id := range uint64(2) {
		p.lease(id)
		if report := p.receive().GetReport(); report.GetLeaseId() != id || !strings.Contains(report.GetError(), "bad kernel") {
			t.Fatalf("got %v", report)
		}
	}
}

func TestABusyWorkerBeatsAndStopsARevokedUnit(t *testing.T) {
	started := make(chan struct{})
	p := startWorker(t, 0, stalling(started, nil))
	p.lease(1)
	p.lease(2)
	<-started
	if request, err := p.stream.Recv(); request.GetHeartbeat() == nil {
		t.Fatalf("got %v, %v", request, err)
	}
	p.send(&pb.WorkResponse{Message: &pb.WorkResponse_Revocation{Revocation: &pb.Revocation{LeaseId: 1}}})
	if report := p.receive().GetReport(); report.GetLeaseId() != 2 || report.GetKernel() != "test" {
		t.Fatalf("got %v", report)
	}
}

func TestDrainingFinishesRunningUnitsAndHandsBackTheRest(t *testing.T) {
	started, release := make(chan struct{}), make(chan struct{})
	p := startWorker(t, time.Minute, stalling(started, release))
	p.lease(1)
	p.lease(2)
	<-started
	p.stop()
	for range 2 { // The notice and the unit handed back may come in either order.
		request := p.receive()
		if report := request.GetReport(); request.GetDrain() == nil && (report.GetLeaseId() != 2 || report.GetOutcome() != nil) {
			t.Fatalf("got %v", request)
		}
	}
	close(release)
	if report := p.receive().GetReport(); report.GetLeaseId() != 1 || report.GetSummary() == nil {
		t.Fatalf("got %v", report)
	}
	if request := p.receive(); request != nil {
		t.Fatalf("got %v after the last report", request)
	}
	p.hangUp <- nil
	if err := <-p.exited; err != nil {
		t.Fatal(err)
	}
}

func TestDrainingHasALimit(t *testing.T) {
	started := make(chan struct{})
	p := startWorker(t, 10*time.Millisecond, stalling(started, nil))
	p.lease(1)
	<-started
	p.stop()
	if err := <-p.exited; err != nil {
		t.Fatal(err)
	}
}

func TestAWorkerReconnectsUnlessItIsRefused(t *testing.T) {
	p := startWorker(t, 0, stalling(nil, nil))
	p.hangUp <- status.Error(codes.Unavailable, "restarting")
	p.welcome()
	p.hangUp <- status.Error(codes.FailedPrecondition, "too old")
	if err := <-p.exited; err == nil || !strings.Contains(err.Error(), "too old") {
		t.Fatalf("got %v", err)
	}
}
