package cli

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/internal/output/render"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	barInterval  = 200 * time.Millisecond
	lineInterval = time.Second
	// Each look costs the run an estimate, and a log shows few of them.
	logInterval = 5 * time.Second
	// Workers may be starting at the same moment, and a coordinator may be restarting.
	noWorkersAfter = 2 * time.Second
	silenceAfter   = 10 * time.Second
)

// follower waits for a study to end, and keeps the user informed on standard error.
type follower struct {
	cmd     *cobra.Command
	backend *backend
	output  *output
	// estimates asks for the targets to be shown as they change.
	estimates bool

	progress *render.Progress
	// staffed is when the coordinator last had workers.
	start, staffed time.Time
	toldNoWorkers  bool
	shown          []string
	nextEstimates  time.Duration
}

// follow prints the study once it has ended, or as it stands at Ctrl-C.
func (f *follower) follow(c *client.Client, id string) error {
	study, err := f.wait(func(interval time.Duration, interim func(*pb.Study)) (*pb.Study, error) {
		return c.Watch(f.cmd.Context(), id, interval, interim)
	})
	switch {
	case err != nil && f.cmd.Context().Err() != nil:
		return f.interrupted(id, study)
	case err != nil:
		return err
	}
	if err := f.output.conclude(f.cmd, study); err != nil {
		return err
	}
	if study.GetState() == pb.StudyState_STUDY_STATE_CANCELLED {
		return fmt.Errorf("study %s was cancelled before it ended", id)
	}
	return nil
}

// wait shows the progress that watch reports, and returns what it returns.
func (f *follower) wait(watch func(interval time.Duration, interim func(*pb.Study)) (*pb.Study, error)) (study *pb.Study, err error) {
	stderr := f.cmd.ErrOrStderr()
	f.progress = render.NewProgress(stderr, func() int { return terminalWidth(stderr) })
	defer f.progress.Clear()
	f.start, f.staffed = time.Now(), time.Now()
	interval := lineInterval
	if terminalWidth(stderr) > 0 {
		interval = barInterval
	} else if f.backend.isLocal() {
		interval = logInterval
	}
	updates := make(chan *pb.Study)
	go func() {
		defer close(updates)
		study, err = watch(interval, func(interim *pb.Study) { updates <- interim })
	}()
	for silence := time.NewTimer(silenceAfter); ; {
		select {
		case interim, open := <-updates:
			if !open {
				return study, err
			}
			silence.Reset(silenceAfter)
			f.update(interim)
		case <-silence.C:
			if !f.backend.isLocal() {
				f.notef("No word from %s. Still trying; the study goes on when the coordinator is back.", f.backend.server)
			}
		}
	}
}

func (f *follower) notef(format string, args ...any) {
	f.progress.Clear()
	notef(f.cmd, format, args...)
}

func (f *follower) update(study *pb.Study) {
	switch {
	case study.GetProgress().GetWorkers() > 0 || f.backend.isLocal():
		f.staffed, f.toldNoWorkers = time.Now(), false
	case !f.toldNoWorkers && time.Since(f.staffed) >= noWorkersAfter:
		f.toldNoWorkers = true
		f.progress.Clear()
		f.backend.noteNoWorkers(f.cmd, study)
	}
	elapsed := time.Since(f.start)
	if f.estimates && elapsed >= f.nextEstimates {
		f.showEstimates(study)
		// Intervals narrow ever more slowly, so the lines come ever more seldom.
		f.nextEstimates = elapsed + max(lineInterval, elapsed/5)
	}
	f.progress.Update(study, elapsed)
}

func (f *follower) showEstimates(study *pb.Study) {
	lines := render.Interim(study)
	for i, line := range lines {
		if line != "" && (i >= len(f.shown) || line != f.shown[i]) {
			f.notef("%s", line)
		}
	}
	f.shown = lines
}

func (b *backend) noteNoWorkers(cmd *cobra.Command, study *pb.Study) {
	if study.GetState() == pb.StudyState_STUDY_STATE_RUNNING && study.GetProgress().GetWorkers() == 0 {
		notef(cmd, "The coordinator has no workers, so the study waits.")
		notef(cmd, "To start one:  %s", b.command("worker"))
	}
}

// interrupted prints what is known. The study goes on: it may hold a week's work, and cancelling cannot be undone.
func (f *follower) interrupted(id string, lastSeen *pb.Study) error {
	if lastSeen != nil {
		if err := f.output.print(f.cmd, lastSeen); err != nil {
			return err
		}
	}
	notef(f.cmd, "To follow it:  %s", f.backend.command("watch "+id))
	notef(f.cmd, "To end it:     %s", f.backend.command("cancel "+id))
	return &exitError{exitInterrupted, "interrupted; study " + id + " goes on at " + f.backend.server}
}
