package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim"
	"github.com/tailsim/tailsim/internal/input/studyfile"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/worker"
)

// localOptions hands a study's traces over to a call in this process. The output has its own place for warnings.
func localOptions(source *studyfile.Study, more ...tailsim.Option) []tailsim.Option {
	traces := source.Traces
	source.Traces = nil // The study may run for hours.
	return append(more, tailsim.WithTraces(traces), tailsim.WithWarnings(nil))
}

func (b *backend) checkWorkers(cmd *cobra.Command) error {
	if cmd.Flags().Changed("workers") && (b.workers < 1 || b.workers > worker.MaxSlots) {
		return usagef("--workers: %d is out of range; give from 1 to %d", b.workers, worker.MaxSlots)
	}
	return nil
}

// runLocally prints a study once it has ended in this process. Ctrl-C ends it, and prints what is known.
func (f *follower) runLocally(source *studyfile.Study) error {
	if err := f.backend.checkWorkers(f.cmd); err != nil {
		return err
	}
	study, err := f.wait(func(interval time.Duration, interim func(*pb.Study)) (*pb.Study, error) {
		options := localOptions(source, tailsim.WithWorkers(f.backend.workers), tailsim.WithProgress(interval, interim))
		return tailsim.Run(f.cmd.Context(), source.Spec, options...)
	})
	switch {
	case study == nil:
		return source.Locate(err)
	case err == nil || study.GetState() == pb.StudyState_STUDY_STATE_FAILED:
		return f.output.conclude(f.cmd, study)
	}
	if failure := f.output.print(f.cmd, study); failure != nil {
		return failure
	}
	return err
}
