// Package coordinator serves tailsim's API. It accepts studies, leases their units to the workers that dial in, merges
// what they report and checks it against exact results.
//
// All that must survive a restart is a state machine over a log of commands. Leases and the rest live in the memory of
// the leader, which rebuilds them from that state.
package coordinator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/reflection"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/coordinator/internal/journal"
	"github.com/tailsim/tailsim/coordinator/internal/leader"
	"github.com/tailsim/tailsim/coordinator/internal/state"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	defaultLease    = 30 * time.Second
	shortestLease   = 10 * time.Millisecond
	maxMessageBytes = 64 << 20
	closingPatience = 2 * time.Second
)

// Config says how a coordinator runs. The zero value keeps studies in memory and logs nothing.
type Config struct {
	// DataDir is where studies are kept, so that a restart loses nothing. If empty, they end with the coordinator.
	DataDir string
	// Lease is how long a silent worker keeps its units. Zero means 30 seconds.
	Lease time.Duration
	// Logger receives events. Nil means none are logged.
	Logger *slog.Logger
	// Security protects every port. Nil means neither TLS nor authentication.
	Security *Security
}

// Coordinator is one node of the service.
type Coordinator struct {
	node   leader.Node
	office *office
	server *grpc.Server
	health *health.Server
	close  func() error

	security *Security
	web      *http.Server
	inside   *client.Client
}

// New opens the data directory and resumes its studies. The caller must Close the coordinator.
func New(config Config) (*Coordinator, error) {
	if err := config.Security.check(); err != nil {
		return nil, err
	}
	node, err := newNode(config)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	c := &Coordinator{node: node, office: newOffice(ctx), server: newServer(node.Logger, config.Security), health: health.NewServer(), security: config.Security}
	pb.RegisterStudyServiceServer(c.server, &studyService{office: c.office, solver: node.Solver})
	pb.RegisterWorkerServiceServer(c.server, &workerService{office: c.office})
	healthpb.RegisterHealthServer(c.server, c.health)
	reflection.Register(c.server)
	c.announce(healthpb.HealthCheckResponse_NOT_SERVING)
	if c.inside, err = c.dialInside(); err != nil {
		cancel()
		return nil, errors.Join(err, node.Journal.Close())
	}
	c.web = c.newWebServer(ctx)

	var leading sync.WaitGroup
	leading.Go(func() { node.Journal.Lead(ctx, c.lead) })
	c.close = sync.OnceValue(func() error {
		c.health.Shutdown()
		cancel()
		leading.Wait()
		unserved := errors.Join(c.web.Close(), c.inside.Close())
		// Our own streams end with the term, but a health watch or a stalled peer would hold a graceful stop for ever.
		defer time.AfterFunc(closingPatience, c.server.Stop).Stop()
		c.server.GracefulStop()
		return errors.Join(unserved, node.Journal.Close())
	})
	return c, nil
}

func newNode(config Config) (node leader.Node, err error) {
	logger := cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	node = leader.Node{Machine: state.New(), Solver: leader.NewSolver(logger), Logger: logger, Lease: cmp.Or(config.Lease, defaultLease)}
	node.Counts = &leader.Counts{}
	switch {
	case node.Lease < shortestLease:
		err = fmt.Errorf("a lease of %v is too short; the least is %v", node.Lease, shortestLease)
	case config.DataDir == "":
		node.Journal = journal.InMemory(node.Machine, logger)
	default:
		node.Journal, err = journal.Open(config.DataDir, node.Machine, logger)
	}
	return node, err
}

func newServer(logger *slog.Logger, security *Security) *grpc.Server {
	return grpc.NewServer(
		grpc.Creds(newDoorway(security)),
		grpc.InTapHandle(security.checkToken),
		grpc.MaxRecvMsgSize(maxMessageBytes),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: 30 * time.Second, Timeout: 30 * time.Second}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
		grpc.ChainUnaryInterceptor(guardUnary(logger)),
		grpc.ChainStreamInterceptor(guardStream(logger)),
	)
}

// lead serves one term.
func (c *Coordinator) lead(term context.Context) {
	l := leader.New(term, c.node)
	c.office.enter(l)
	c.announce(healthpb.HealthCheckResponse_SERVING)
	l.Run()
	c.announce(healthpb.HealthCheckResponse_NOT_SERVING)
	c.office.vacate()
}

// announce sets the health of the services by name, which is readiness. The empty name stands for liveness.
func (c *Coordinator) announce(status healthpb.HealthCheckResponse_ServingStatus) {
	c.health.SetServingStatus(pb.StudyService_ServiceDesc.ServiceName, status)
	c.health.SetServingStatus(pb.WorkerService_ServiceDesc.ServiceName, status)
}

// Serve answers calls on the listener, and closes it. It returns nil after Close.
func (c *Coordinator) Serve(listener net.Listener) error {
	if err := c.server.Serve(listener); !errors.Is(err, grpc.ErrServerStopped) {
		return err
	}
	return nil
}

// Close stops serving and releases the data directory. Running studies resume when it is next opened.
func (c *Coordinator) Close() error { return c.close() }
