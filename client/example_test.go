package client_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/coordinator"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/worker"
)

// This runs a study on a coordinator and a worker in the same process. For a cluster, pass its addresses to Dial.
func Example() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	if err := runStudy(ctx); err != nil {
		log.Print(err)
	}
	// Output: mean wait 1.0, VERDICT_AGREES
}

func runStudy(ctx context.Context) error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	node, err := coordinator.New(coordinator.Config{})
	if err != nil {
		return err
	}
	defer node.Close()
	go node.Serve(listener) //nolint:errcheck // If it fails, so do the calls below.

	c, err := client.Dial([]string{listener.Addr().String()})
	if err != nil {
		return err
	}
	defer c.Close()
	go worker.Run(ctx, worker.Config{Conn: c.Conn(), Slots: 1}) //nolint:errcheck // It runs until ctx ends.

	exponential := &pb.Distribution{Family: &pb.Distribution_Exponential{Exponential: &pb.Exponential{Mean: new(1.0)}}}
	study, err := c.Submit(ctx, &pb.StudySpec{Queue: &pb.Queue{Arrival: exponential, Service: exponential, Load: new(0.5)}})
	if err != nil {
		return err
	}
	if study, err = c.Watch(ctx, study.GetId(), 0, nil); err != nil {
		return err
	}
	for _, point := range study.GetPoints() {
		wait := point.GetMetrics()["mean_wait"]
		fmt.Printf("mean wait %.1f, %v\n", wait.GetEstimate(), wait.GetVerdict())
	}
	return nil
}
