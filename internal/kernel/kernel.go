// Package kernel runs a unit on the kernel that it names.
package kernel

import (
	"context"
	"fmt"

	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/rare"
)

// Run runs a unit, and names the kernel and instruction set that did, such as "lanes/avx512".
func Run(ctx context.Context, unit *pb.Unit) (summary *pb.Summary, name string, err error) {
	job, err := translate.Job(unit)
	if err != nil {
		return nil, "", err
	}
	instructions, err := simcore.InstructionSet()
	if err != nil {
		return nil, "", err
	}
	var result simcore.Result
	switch {
	case unit.GetSampler() != nil:
		name = "rare"
		result, err = runSampler(ctx, job, unit.GetSampler())
	case unit.GetKernel() == pb.Kernel_KERNEL_EVENT:
		name = "event"
		result, err = simcore.RunEvents(ctx, job)
	case unit.GetKernel() == pb.Kernel_KERNEL_LANES:
		name = "lanes"
		result, err = simcore.RunLanes(ctx, job)
	default:
		err = fmt.Errorf("this worker has no kernel %v; upgrade it to the coordinator's version", unit.GetKernel())
	}
	if err != nil {
		return nil, "", err
	}
	summary = &pb.Summary{Tallies: make([]*pb.Tally, len(result.Tallies))}
	for i := range result.Tallies {
		if unit.GetWholeOnly() {
			result.Tallies[i].Parts = nil
		}
		summary.Tallies[i] = translate.TallyMessage(&result.Tallies[i])
	}
	return summary, name + "/" + instructions, nil
}

func runSampler(ctx context.Context, job simcore.Job, sampler *pb.Sampler) (simcore.Result, error) {
	plan, err := translate.Plan(sampler)
	if err != nil {
		return simcore.Result{}, err
	}
	return rare.RunFor(ctx, job, translate.Event(sampler), plan, sampler.GetEffortLimit())
}
