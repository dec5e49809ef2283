package tailsim

import (
	"context"
	"errors"
	"net"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"
	"google.golang.org/grpc/test/bufconn"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/coordinator"
	"github.com/tailsim/tailsim/worker"
)

const pipeBytes = 256 << 10

// askLocally starts a coordinator, and a worker if there is anything to simulate, for the length of one question. They
// are joined by gRPC over memory, so a local study takes the same path as one on a cluster.
func (s *settings) askLocally(ctx context.Context, spec *Spec, simulate bool, ask question) (study *Study, err error) {
	node, err := coordinator.New(coordinator.Config{})
	if err != nil {
		return nil, err
	}
	listener := bufconn.Listen(pipeBytes)
	c, err := client.Dial([]string{"local:0"}, grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
		return listener.DialContext(ctx)
	}))
	if err != nil {
		return nil, errors.Join(err, node.Close())
	}

	// The parts outlive ctx, so that an interrupted study can still be cancelled and read.
	serving, stop := context.WithCancel(context.WithoutCancel(ctx))
	parts, serving := errgroup.WithContext(serving)
	parts.Go(func() error { return node.Serve(listener) })
	if simulate {
		parts.Go(func() error {
			return worker.Run(serving, worker.Config{Conn: c.Conn(), Slots: s.workers, Name: "local"})
		})
	}
	// Asking ends with ctx, or when a part fails. It has no deadline, which gRPC could enforce before ctx has an error.
	asking, interrupt := context.WithCancel(serving)
	defer context.AfterFunc(ctx, interrupt)()
	defer func() {
		stop()
		if failure := errors.Join(c.Close(), node.Close(), parts.Wait()); failure != nil {
			err = failure
		}
	}()
	if err := s.upload(asking, c, spec); err != nil {
		return nil, err
	}
	return ask(asking, c)
}
