package coordinator_test

import (
	"context"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/testing/protocmp"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/coordinator"
	"github.com/tailsim/tailsim/internal/kernel"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/worker"
)

const (
	queue   = `"queue": {"arrival": {"exponential": {}}, "service": {"exponential": {}}, "capacity": 5, "load": 0.8}`
	quick   = `{` + queue + `, "run": {"arrivals": 400000}}`
	sweep   = `{` + queue + `, "sweep": [{"field": "queue.load", "values": [0.7, 0.8, 0.9]}], "run": {"precision": 0.02}}`
	endless = `{` + queue + `, "run": {"precision": 0.0001}}`
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func parse(text string) *pb.StudySpec {
	spec := &pb.StudySpec{}
	return must(spec, protojson.Unmarshal([]byte(text), spec))
}

// cluster is a coordinator on loopback, with a client.
type cluster struct {
	*client.Client
	t       *testing.T
	ctx     context.Context
	node    *coordinator.Coordinator
	address string
}

func start(t *testing.T, config coordinator.Config) *cluster {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	c := &cluster{t: t, ctx: ctx, node: must(coordinator.New(config)), address: listener.Addr().String()}
	c.Client = must(client.Dial([]string{c.address}))
	go func() { _ = c.node.Serve(listener) }()
	t.Cleanup(func() {
		cancel()
		c.Close()
		if err := c.node.Close(); err != nil {
			t.Error(err)
		}
	})
	return c
}

// addWorker runs a real worker whose reports pass through tamper, which may be nil and may block.
func (c *cluster) addWorker(slots int, tamper func(*pb.Report)) {
	intercept := func(ctx context.Context, desc *grpc.StreamDesc, conn *grpc.ClientConn, method string, open grpc.Streamer, options ...grpc.CallOption) (grpc.ClientStream, error) {
		stream, err := open(ctx, desc, conn, method, options...)
		return tampered{stream, tamper}, err
	}
	api := must(client.Dial([]string{c.address}, grpc.WithStreamInterceptor(intercept)))
	var running sync.WaitGroup
	running.Go(func() {
		defer api.Close()
		if err := worker.Run(c.ctx, worker.Config{Conn: api.Conn(), Slots: slots, Name: "tester"}); err != nil {
			c.t.Error(err)
		}
	})
	c.t.Cleanup(running.Wait)
}

type tampered struct {
	grpc.ClientStream
	tamper func(*pb.Report)
}

func (s tampered) SendMsg(message any) error {
	request, _ := message.(*pb.WorkRequest)
	if report := request.GetReport(); report.GetSummary() != nil && s.tamper != nil {
		s.tamper(report)
	}
	return s.ClientStream.SendMsg(message)
}

// addIdler connects a worker that accepts leases and never speaks again.
func (c *cluster) addIdler() pb.WorkerService_WorkClient {
	stream := must(pb.NewWorkerServiceClient(c.Conn()).Work(c.ctx))
	must(0, stream.Send(&pb.WorkRequest{Message: &pb.WorkRequest_Hello{Hello: &pb.Hello{Name: "idler", Slots: 1}}}))
	must(0, stream.Send(answer(must(stream.Recv()).GetProbe())))
	must(stream.Recv())
	return stream
}

func answer(probe *pb.Probe) *pb.WorkRequest {
	result := &pb.ProbeResult{}
	for _, unit := range probe.GetUnits() {
		summary, _, err := kernel.Run(context.Background(), unit)
		result.Reports = append(result.Reports, &pb.Report{Outcome: &pb.Report_Summary{Summary: must(summary, err)}})
	}
	return &pb.WorkRequest{Message: &pb.WorkRequest_ProbeResult{ProbeResult: result}}
}

func (c *cluster) submit(spec string) string { return must(c.Submit(c.ctx, parse(spec))).GetId() }

func (c *cluster) wait(id string) *pb.Study { return must(c.Watch(c.ctx, id, 0, nil)) }

// watchUntil returns the first view of a running study that meets the condition.
func (c *cluster) watchUntil(id string, condition func(*pb.Study) bool) (found *pb.Study) {
	ctx, cancel := context.WithCancel(c.ctx)
	defer cancel()
	last, err := c.Watch(ctx, id, 100*time.Millisecond, func(study *pb.Study) {
		if found == nil && condition(study) {
			found = study
			cancel()
		}
	})
	if found == nil {
		c.t.Fatalf("the watch ended with %v, %v", last, err)
	}
	return found
}

// requireUndisturbed checks that a study has the points that one slot gives without faults.
func requireUndisturbed(t *testing.T, study *pb.Study) {
	t.Helper()
	c := start(t, coordinator.Config{})
	c.addWorker(1, nil)
	want := c.wait(must(c.Submit(c.ctx, study.GetSpec())).GetId())
	if study.GetState() != pb.StudyState_STUDY_STATE_DONE {
		t.Fatalf("the study is %v: %s", study.GetState(), study.GetError())
	}
	if diff := cmp.Diff(want.GetPoints(), study.GetPoints(), protocmp.Transform()); diff != "" {
		t.Fatal(diff)
	}
}
