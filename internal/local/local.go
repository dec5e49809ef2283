// Package local runs a coordinator and a worker inside the process, joined by gRPC over memory. A local study thus
// takes the same path as one on a cluster, and opens no port and no file.
package local

import (
	"context"
	"errors"
	"net"
	"sync"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"
	"google.golang.org/grpc/test/bufconn"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/coordinator"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/worker"
)

const pipeBytes = 256 << 10

// Cluster is a coordinator and its worker.
type Cluster struct {
	client *client.Client
	close  func() error
}

// Start returns a cluster that runs the given number of units at once. With no slots it can solve but not simulate.
// The cluster outlives ctx, until Close, so that an interrupted study can still be cancelled and read.
func Start(ctx context.Context, slots int) (*Cluster, error) {
	if slots < 0 || slots > worker.MaxSlots {
		return nil, invalid.Fieldf("workers", "must be from 1 to %d", worker.MaxSlots)
	}
	node, err := coordinator.New(coordinator.Config{})
	if err != nil {
		return nil, err
	}
	listener := bufconn.Listen(pipeBytes)
	api, err := client.Dial([]string{"local:0"}, grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
		return listener.DialContext(ctx)
	}))
	if err != nil {
		return nil, errors.Join(err, node.Close())
	}
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	var parts errgroup.Group
	parts.Go(func() error { return node.Serve(listener) })
	if slots > 0 {
		parts.Go(func() error { return worker.Run(ctx, worker.Config{Conn: api.Conn(), Slots: slots, Name: "local"}) })
	}
	return &Cluster{client: api, close: sync.OnceValue(func() error {
		stop()
		return errors.Join(api.Close(), node.Close(), parts.Wait())
	})}, nil
}

// Client returns the cluster's client, which Close closes.
func (c *Cluster) Client() *client.Client { return c.client }

// Close stops the cluster and forgets its studies.
func (c *Cluster) Close() error { return c.close() }
