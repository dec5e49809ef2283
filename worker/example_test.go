package worker_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"github.com/tailsim/tailsim"
	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/coordinator"
	"github.com/tailsim/tailsim/worker"
)

// The worker runs until its context ends, here with the one study. For a cluster, pass its addresses to Dial.
func ExampleRun() {
	c, closeAll := startCoordinator()
	defer closeAll()
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		defer stop()
		if err := runOneStudy(ctx, c); err != nil {
			log.Print(err)
		}
	}()

	err := worker.Run(ctx, worker.Config{Conn: c.Conn(), Slots: 2, Name: "example"})
	fmt.Println("the worker stopped with the error", err)
	// Output:
	// mean wait 1.0
	// the worker stopped with the error <nil>
}

func startCoordinator() (c *client.Client, closeAll func()) {
	node, err := coordinator.New(coordinator.Config{})
	if err != nil {
		log.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	go node.Serve(listener) //nolint:errcheck // If it fails, so do the client's calls.
	if c, err = client.Dial([]string{listener.Addr().String()}); err != nil {
		log.Fatal(err)
	}
	return c, func() {
		c.Close()
		node.Close()
	}
}

func runOneStudy(ctx context.Context, c *client.Client) error {
	spec, err := tailsim.ParseStudy([]byte("M/M/1 --load 0.5"))
	if err != nil {
		return err
	}
	study, err := c.Submit(ctx, spec)
	if err != nil {
		return err
	}
	if study, err = c.Watch(ctx, study.GetId(), 0, nil); err != nil {
		return err
	}
	fmt.Printf("mean wait %.1f\n", study.Points[0].Metrics["mean_wait"].GetEstimate())
	return nil
}
