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
	// NodeID names this coordinator among its peers. It may be empty if there are none.
	NodeID string
	// Peers are the API addresses of all coordinators by id, this one included; each listens to the others on the next
	// port. They say who founds a new cluster, whose log then keeps the members. Empty means a sole coordinator.
	Peers map[string]string
}

func (c Config) logger() *slog.Logger { return cmp.Or(c.Logger, slog.New(slog.DiscardHandler)) }

func (c Config) journal() journal.Config {
	return journal.Config{Dir: c.DataDir, ID: c.NodeID, Peers: c.Peers, TLS: c.Security.peerTLS(), Logger: c.logger()}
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
	replica  *journal.Replica // nil without a data directory
}

// New opens the data directory and resumes its studies. The caller must Close the coordinator.
func New(config Config) (*Coordinator, error) {
	if err := config.Security.check(config.Peers[config.NodeID]); err != nil {
		return nil, err
	}
	node, err := newNode(config)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	c := &Coordinator{node: node, health: health.NewServer(), security: config.Security}
	c.replica, _ = node.Journal.(*journal.Replica)
	c.office = newOffice(ctx, c.announce)
	c.server = c.newServer(len(config.Peers) > 0)
	pb.RegisterStudyServiceServer(c.server, &studyService{office: c.office, solver: node.Solver, machine: node.Machine})
	pb.RegisterWorkerServiceServer(c.server, &workerService{office: c.office, machine: node.Machine})
	pb.RegisterClusterServiceServer(c.server, &clusterService{office: c.office, machine: node.Machine, replica: c.replica})
	healthpb.RegisterHealthServer(c.server, c.health)
	reflection.Register(c.server)
	if c.inside, err = c.dialInside(); err != nil {
		cancel()
		return nil, errors.Join(err, node.Journal.Close())
	}
	c.web = c.newWebServer(ctx)

	var leading sync.WaitGroup
	leading.Go(func() { node.Journal.Lead(ctx, c.lead) })
	c.close = sync.OnceValue(func() error {
		return c.stop(func() {
			cancel()
			leading.Wait()
		})
	})
	if c.replica != nil {
		leading.Go(func() { router{c.office, c.replica}.follow(ctx) })
		go c.server.Serve(vouchedListener{c.replica.Calls(), fromPeer}) //nolint:errcheck // It fails only by being closed.
		go func() {
			<-c.replica.Halted()
			_ = c.Close() // Serve tells why, and the caller's own Close gets this error.
		}()
	}
	return c, nil
}

// stop hands the lead to another member, so that work goes on without an election, and then ends all calls.
func (c *Coordinator) stop(resign func()) error {
	c.health.Shutdown()
	if c.replica != nil {
		if err := c.replica.HandOver(context.Background()); err != nil {
			c.node.Logger.Warn("stopping without handing over", "error", err)
		}
	}
	resign()
	unserved := errors.Join(c.web.Close(), c.inside.Close())
	// Our own streams end with the term, but a health watch or a stalled peer would hold a graceful stop for ever.
	defer time.AfterFunc(closingPatience, c.server.Stop).Stop()
	c.server.GracefulStop()
	return errors.Join(unserved, c.node.Journal.Close())
}

func newNode(config Config) (node leader.Node, err error) {
	logger := config.logger()
	node = leader.Node{Machine: state.New(), Solver: leader.NewSolver(logger), Logger: logger, Lease: cmp.Or(config.Lease, defaultLease)}
	node.Counts = &leader.Counts{}
	switch {
	case node.Lease < shortestLease:
		err = fmt.Errorf("a lease of %v is too short; the least is %v", node.Lease, shortestLease)
	case config.DataDir == "" && len(config.Peers) > 0:
		err = errors.New("a coordinator with peers needs a data directory")
	case config.DataDir == "":
		node.Journal = journal.InMemory(node.Machine, logger)
	default:
		node.Journal, err = journal.Open(config.journal(), node.Machine)
	}
	return node, err
}

func (c *Coordinator) newServer(replicated bool) *grpc.Server {
	limits := newLimits()
	options := []grpc.ServerOption{
		grpc.Creds(newDoorway(c.security)),
		grpc.InTapHandle(c.security.checkToken),
		grpc.ConnectionTimeout(headerPatience),
		grpc.MaxHeaderListSize(maxHeaderBytes),
		grpc.MaxRecvMsgSize(maxMessageBytes),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: 30 * time.Second, Timeout: 30 * time.Second}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
		grpc.ChainUnaryInterceptor(guardUnary(c.node.Logger), limits.unary),
		grpc.ChainStreamInterceptor(guardStream(c.node.Logger), limits.stream),
	}
	if r := (router{c.office, c.replica}); replicated {
		options = append(options, grpc.ChainUnaryInterceptor(r.unary), grpc.ChainStreamInterceptor(r.stream))
	}
	return grpc.NewServer(options...)
}

// lead serves one term.
func (c *Coordinator) lead(term context.Context) {
	l := leader.New(term, c.node)
	c.office.change(func(s *seat) { s.here = l })
	l.Run()
	c.office.change(func(s *seat) { s.here = nil })
}

// announce sets the health of the services by name, which is readiness. The empty name stands for liveness.
func (c *Coordinator) announce(led bool) {
	status := healthpb.HealthCheckResponse_NOT_SERVING
	if led {
		status = healthpb.HealthCheckResponse_SERVING
	}
	c.health.SetServingStatus(pb.StudyService_ServiceDesc.ServiceName, status)
	c.health.SetServingStatus(pb.WorkerService_ServiceDesc.ServiceName, status)
}

// Serve answers calls on the listener, and closes it. It returns nil after Close. If the data directory fails, the
// coordinator stops by itself and Serve returns why.
func (c *Coordinator) Serve(listener net.Listener) error {
	if err := c.server.Serve(listener); err != nil && !errors.Is(err, grpc.ErrServerStopped) {
		return err
	}
	if c.replica == nil {
		return nil
	}
	return c.replica.Err()
}

// ServePeers answers the other coordinators on the listener, and closes it. They look for it on the port after that
// of this coordinator's entry in Peers. It returns nil after Close.
func (c *Coordinator) ServePeers(listener net.Listener) error {
	if c.replica == nil {
		return errors.Join(errors.New("a coordinator without a data directory has no peers"), listener.Close())
	}
	return c.replica.ServePeers(listener)
}

// Close stops serving and releases the data directory. Running studies resume when it is next opened.
func (c *Coordinator) Close() error { return c.close() }
