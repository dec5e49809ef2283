package client_test

import (
	"context"
	"net"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"

	"github.com/tailsim/tailsim/client"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// standby is a coordinator that does what it is told when it is asked for a study.
type standby struct {
	pb.UnimplementedStudyServiceServer
	*health.Server
	address string
	silent  atomic.Bool
	get     func(context.Context) error
}

func (s *standby) setReady(status healthpb.HealthCheckResponse_ServingStatus) {
	s.SetServingStatus(pb.StudyService_ServiceDesc.ServiceName, status)
}

func (s *standby) Check(ctx context.Context, request *healthpb.HealthCheckRequest) (*healthpb.HealthCheckResponse, error) {
	if s.silent.Load() {
		<-ctx.Done()
		return nil, ctx.Err()
	}
	return s.Server.Check(ctx, request)
}

func (s *standby) GetStudy(ctx context.Context, _ *pb.GetStudyRequest) (*pb.GetStudyResponse, error) {
	return &pb.GetStudyResponse{Study: &pb.Study{Id: s.address}}, s.get(ctx)
}

func newStandby(t *testing.T, get func(context.Context) error) *standby {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s, server := &standby{Server: health.NewServer(), address: listener.Addr().String(), get: get}, grpc.NewServer()
	s.setReady(healthpb.HealthCheckResponse_NOT_SERVING)
	pb.RegisterStudyServiceServer(server, s)
	healthpb.RegisterHealthServer(server, s)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return s
}

func TestACallLeavesACoordinatorThatHoldsItInVain(t *testing.T) {
	for name, fail := range map[string]func(*standby){
		"silent":           func(s *standby) { s.silent.Store(true) },
		"without a leader": func(s *standby) { s.setReady(healthpb.HealthCheckResponse_NOT_SERVING) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			called := make(chan struct{}, 1)
			heir := newStandby(t, func(context.Context) error { return nil })
			first := newStandby(t, func(ctx context.Context) error {
				called <- struct{}{}
				<-ctx.Done()
				return ctx.Err()
			})
			first.setReady(healthpb.HealthCheckResponse_SERVING)
			go func() {
				<-called
				fail(first)
				heir.setReady(healthpb.HealthCheckResponse_SERVING)
			}()
			api, err := client.Dial([]string{heir.address, first.address})
			if err != nil {
				t.Fatal(err)
			}
			defer api.Close()
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			if response, err := api.GetStudy(ctx, &pb.GetStudyRequest{}); err != nil || response.GetStudy().GetId() != heir.address {
				t.Errorf("got %v, %v", response, err)
			}
		})
	}
}
