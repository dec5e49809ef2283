package tailsim_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/tailsim/tailsim"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Read a study, run it to a precision with progress, and print an interval, here rounded so that any seed gives the same.
func Example() {
	spec, err := tailsim.ParseStudy([]byte("Pareto/D/1/31 --shape 2.5 --load 0.85 --precision 0.02"))
	if err != nil {
		log.Fatal(err)
	}
	study, err := tailsim.Run(context.Background(), spec, tailsim.WithProgress(time.Second, func(s *tailsim.Study) { log.Print(s.Progress) }))
	if err != nil {
		log.Fatal(err)
	}
	loss := study.Points[0].Metrics["loss_probability"]
	fmt.Printf("the loss is from %.3f to %.3f\n", loss.GetLower(), loss.GetUpper())
	// Output: the loss is from 0.004 to 0.004
}

// A spec is a message, which code can change before each call.
func ExampleParseStudy() {
	spec, err := tailsim.ParseStudy([]byte("M/M/1"))
	if err != nil {
		log.Fatal(err)
	}
	spec.Queue.Servers = new(uint32(2))
	spec.Sweep = []*pb.Sweep{{Field: "queue.load", Values: []float64{0.5, 0.8}}}
	study, err := tailsim.Solve(context.Background(), spec)
	if err != nil {
		log.Fatal(err)
	}
	for _, point := range study.Points {
		fmt.Printf("load %v: mean wait %.4f\n", point.Parameters["queue.load"], point.Metrics["mean_wait"].GetExact().GetValue())
	}
	// Output:
	// load 0.5: mean wait 0.3333
	// load 0.8: mean wait 1.7778
}

// A spec can also be built with no text. This is M/D/1 at load 0.5.
func ExampleSpec() {
	spec := &tailsim.Spec{
		Queue: &pb.Queue{
			Arrival: &pb.Distribution{Family: &pb.Distribution_Exponential{Exponential: &pb.Exponential{Mean: new(2.0)}}},
			Service: &pb.Distribution{Family: &pb.Distribution_Deterministic{Deterministic: &pb.Deterministic{Value: new(1.0)}}},
		},
		Run: &pb.Run{Precision: new(0.02)},
	}
	study, err := tailsim.Run(context.Background(), spec, tailsim.WithWorkers(1))
	if err != nil {
		log.Fatal(err)
	}
	wait := study.Points[0].Metrics["mean_wait"]
	fmt.Printf("mean wait %.1f, exactly %.4f\n", wait.GetEstimate(), wait.GetExact().GetValue())
	// Output: mean wait 0.5, exactly 0.5000
}

// The study replays the gaps 0.25, 0.25, 0.5 and 5 from a file beside it, against services of 1.
func ExampleReadStudy() {
	spec, traces, err := tailsim.ReadStudy("testdata/replay.yaml")
	if err != nil {
		log.Fatal(err)
	}
	study, err := tailsim.Run(context.Background(), spec, tailsim.WithTraces(traces))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean wait %.2f\n", study.Points[0].Metrics["mean_wait"].GetEstimate())
	// Output: mean wait 1.06
}

// A goal makes the study a search for a size.
func ExampleRun_sizing() {
	spec, err := tailsim.ParseStudy([]byte("M/M/1 --load 0.7 --loss 1e-6"))
	if err != nil {
		log.Fatal(err)
	}
	study, err := tailsim.Run(context.Background(), spec)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("capacity", study.Points[0].GetCapacity())
	// Output: capacity 36
}

// A study that is cut short comes back beside the error, with what was known by then.
func ExampleRun_cancelled() {
	spec, err := tailsim.ParseStudy([]byte("M/M/1 --load 0.5 --precision 1e-5"))
	if err != nil {
		log.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	study, err := tailsim.Run(ctx, spec, tailsim.WithProgress(0, func(s *tailsim.Study) {
		if s.Points[0].Arrivals > 1_000_000 {
			cancel()
		}
	}))
	if errors.Is(err, context.Canceled) && study != nil {
		fmt.Printf("%v: mean wait %.1f\n", study.State, study.Points[0].Metrics["mean_wait"].GetEstimate())
	}
	// Output: STUDY_STATE_CANCELLED: mean wait 1.0
}

// Erlang's loss formula, for 7 erlangs on 10 servers.
func ExampleSolve() {
	spec, err := tailsim.ParseStudy([]byte("M/M/10/10 --load 0.7"))
	if err != nil {
		log.Fatal(err)
	}
	study, err := tailsim.Solve(context.Background(), spec)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("loss %.6f\n", study.Points[0].Metrics["loss_probability"].GetExact().GetValue())
	// Output: loss 0.078741
}

func ExampleFieldError() {
	spec, err := tailsim.ParseStudy([]byte("M/M/1 --load 1.2"))
	if err == nil {
		_, err = tailsim.Validate(context.Background(), spec)
	}
	if fault, ok := errors.AsType[*tailsim.FieldError](err); ok {
		fmt.Println("correct", fault.Field)
	}
	// Output: correct queue.load
}

// No buffer is large enough for an overloaded queue.
func ExampleWithWarnings() {
	spec, err := tailsim.ParseStudy([]byte("M/M/1 --load 1.25 --loss 0.01"))
	if err != nil {
		log.Fatal(err)
	}
	var warnings []string
	study, err := tailsim.Run(context.Background(), spec, tailsim.WithWarnings(func(w string) { warnings = append(warnings, w) }))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("found a size:", study.Points[0].Capacity != nil)
	fmt.Println("warnings:", len(warnings))
	// Output:
	// found a size: false
	// warnings: 1
}
