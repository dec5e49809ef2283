package coordinator_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"os"

	"github.com/tailsim/tailsim"
	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/coordinator"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// A study in a data directory outlives its coordinator. With no worker, it waits for one.
func Example() {
	spec, err := tailsim.ParseStudy([]byte("M/M/1 --load 0.5"))
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "tailsim")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	for range 2 {
		if err := serveAndSubmit(context.Background(), dir, spec); err != nil {
			log.Print(err)
		}
	}
	// Output:
	// studies: 1
	// studies: 2
}

func serveAndSubmit(ctx context.Context, dir string, spec *pb.StudySpec) error {
	node, err := coordinator.New(coordinator.Config{DataDir: dir})
	if err != nil {
		return err
	}
	defer node.Close()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	go node.Serve(listener) //nolint:errcheck // If it fails, so do the calls below.

	c, err := client.Dial([]string{listener.Addr().String()})
	if err != nil {
		return err
	}
	defer c.Close()
	if _, err := c.Submit(ctx, spec); err != nil {
		return err
	}
	list, err := c.ListStudies(ctx, &pb.ListStudiesRequest{})
	fmt.Println("studies:", len(list.GetStudies()))
	return err
}
