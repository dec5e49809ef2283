package worker

import (
	"context"
	"errors"
	"net"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protowire"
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
func startWorker(t *testing.T, config Config, execute executor) *puppet {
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
	config.Conn, config.Slots = api.Conn(), 1
	go func() { p.exited <- run(ctx, config, execute) }()
	p.welcome(nil)
	return p
}

func (p *puppet) welcome(resumed map[uint64]uint64) (kept []*pb.Lease) {
	p.stream = <-p.sessions
	hello := p.receive().GetHello()
	if hello.GetSlots() != 1 || hello.GetName() == "" {
		p.t.Fatalf("hello: %v", hello)
	}
	p.send(&pb.WorkResponse{Message: &pb.WorkResponse_Welcome{Welcome: &pb.Welcome{HeartbeatInterval: durationpb.New(5 * time.Millisecond), Resumed: resumed}}})
	return hello.GetKept()
}

func (p *puppet) send(message *pb.WorkResponse) {
	if err := p.stream.Send(message); err != nil {
		p.t.Fatal(err)
	}
}

// lease sends a unit whose seed is the lease's id.
func (p *puppet) lease(id uint64) {
	p.send(&pb.WorkResponse{Message: &pb.WorkResponse_Lease{Lease: &pb.Lease{Id: id, Round: "r", Index: 10 * id, Unit: &pb.Unit{Seed: id}}}})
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
	p := startWorker(t, Config{}, func(context.Context, *pb.Unit) (*pb.Summary, string, error) { panic("bad kernel") })
	for id := range uint64(2) {
		p.lease(id)
		if report := p.receive().GetReport(); report.GetLeaseId() != id || !strings.Contains(report.GetError(), "bad kernel") || report.GetPermanent() {
			t.Fatalf("got %v", report)
		}
	}
}

func TestABusyWorkerBeatsAndStopsARevokedUnit(t *testing.T) {
	started := make(chan struct{})
	p := startWorker(t, Config{}, stalling(started, nil))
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
	p := startWorker(t, Config{Drain: time.Minute}, stalling(started, release))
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
	p := startWorker(t, Config{Drain: 10 * time.Millisecond}, stalling(started, nil))
	p.lease(1)
	<-started
	p.stop()
	if err := <-p.exited; err != nil {
		t.Fatal(err)
	}
}

func TestAWorkerReconnectsUnlessItIsRefused(t *testing.T) {
	p := startWorker(t, Config{}, stalling(nil, nil))
	p.hangUp <- status.Error(codes.Unavailable, "restarting")
	p.welcome(nil)
	p.hangUp <- status.Error(codes.FailedPrecondition, "too old")
	if err := <-p.exited; err == nil || !strings.Contains(err.Error(), "too old") {
		t.Fatalf("got %v", err)
	}
}

func TestAKernelsErrorIsPermanent(t *testing.T) {
	p := startWorker(t, Config{}, func(context.Context, *pb.Unit) (*pb.Summary, string, error) { return nil, "", errors.New("deadlock") })
	p.lease(1)
	if report := p.receive().GetReport(); report.GetError() != "deadlock" || !report.GetPermanent() {
		t.Fatalf("got %v", report)
	}
}

func TestAUnitFromALaterVersionIsLeftToOtherWorkers(t *testing.T) {
	law := &pb.Distribution{}
	law.ProtoReflect().SetUnknown(protowire.AppendVarint(protowire.AppendTag(nil, 999, protowire.VarintType), 1))
	p := startWorker(t, Config{}, stalling(nil, nil))
	for part, unit := range map[string]*pb.Unit{
		"Distribution": {Queue: &pb.Queue{WorkloadBands: []*pb.WorkloadBand{{}, {Service: law}}}},
		"Discipline":   {Queue: &pb.Queue{Discipline: 99}},
		"Measure":      {Measure: []pb.Measure{pb.Measure_MEASURE_OCCUPANCY, 99}},
	} {
		p.send(&pb.WorkResponse{Message: &pb.WorkResponse_Lease{Lease: &pb.Lease{Unit: unit}}})
		if report := p.receive().GetReport(); !strings.Contains(report.GetError(), part) || report.GetPermanent() {
			t.Errorf("%s: got %v", part, report)
		}
	}
}

func TestARunningUnitOutlastsItsSession(t *testing.T) {
	for _, c := range []struct {
		name           string
		endsMeanwhile  bool
		resumed        map[uint64]uint64
		reportedLeases []uint64
	}{
		{"still running", false, map[uint64]uint64{1: 7}, []uint64{7, 3}},
		{"ended meanwhile", true, map[uint64]uint64{1: 7}, []uint64{7, 3}},
		{"no longer wanted", false, nil, []uint64{3}},
	} {
		started, release := make(chan struct{}), make(chan struct{})
		p := startWorker(t, Config{}, stalling(started, release))
		p.lease(1)
		p.lease(2)
		<-started
		p.hangUp <- status.Error(codes.Unavailable, "no longer leading")
		if p.sessions <- <-p.sessions; c.endsMeanwhile {
			release <- struct{}{}
		}
		if kept := p.welcome(c.resumed); len(kept) != 1 || kept[0].GetRound() != "r" || kept[0].GetIndex() != 10 {
			t.Fatalf("%s: kept %v", c.name, kept)
		}
		p.lease(3)
		close(release)
		for _, id := range c.reportedLeases {
			if report := p.receive().GetReport(); report.GetLeaseId() != id || report.GetSummary() == nil {
				t.Fatalf("%s: got %v, want lease %d", c.name, report, id)
			}
		}
	}
}

func TestAWorkerExitsWhenIdleButNotWhileBusy(t *testing.T) {
	const idle = 300 * time.Millisecond
	started, release := make(chan struct{}), make(chan struct{})
	p := startWorker(t, Config{ExitWhenIdle: idle}, stalling(started, release))
	p.lease(1)
	<-started
	time.Sleep(idle + idle/4)
	close(release)
	if request := p.receive(); request.GetReport().GetSummary() == nil {
		t.Fatalf("got %v", request)
	}
	if err := <-p.exited; err != nil {
		t.Fatal(err)
	}
}
