package tailsim

import (
	"fmt"
	"log/slog"
	"time"

	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/worker"
)

// Option says how a call does its work. None changes a result: all that does is in the spec.
type Option func(*settings)

type settings struct {
	workers  int
	traces   []Traces
	interval time.Duration
	progress func(*Study)
	// warn is nil if nobody wants warnings.
	warn func([]string)
}

func newSettings(options []Option) *settings {
	// Interim estimates cost time, so they are made seldom unless somebody looks.
	s := &settings{interval: time.Hour, warn: logWarnings}
	for _, option := range options {
		if option != nil {
			option(s)
		}
	}
	return s
}

// WithWorkers makes [Run] simulate on n CPUs, up to 4096. The default, and zero, is all that the process may use.
func WithWorkers(n int) Option { return func(s *settings) { s.workers = n } }

func (s *settings) checkWorkers() error {
	if s.workers < 0 || s.workers > worker.MaxSlots {
		return invalid.Fieldf("workers", "%d is out of range; give from 1 to %d, or 0 for every CPU", s.workers, worker.MaxSlots)
	}
	return nil
}

// WithTraces gives the values that a spec refers to by digest, as [ReadStudy] returns them. It may be repeated.
func WithTraces(traces Traces) Option {
	return func(s *settings) { s.traces = append(s.traces, traces) }
}

// WithProgress makes [Run] call report with the running study, its progress and its interim estimates: at the start,
// and then at the given interval, which is taken as at least 0.1 s. A large sweep may be reported less often. The
// calls come from the goroutine that called Run, and simulation goes on during them.
func WithProgress(interval time.Duration, report func(*Study)) Option {
	const shortest = 100 * time.Millisecond
	return func(s *settings) { s.interval, s.progress = max(interval, shortest), report }
}

// WithWarnings passes each warning to warn before the call returns, in place of the default logger of [log/slog]. A
// warning is a sentence that names the metrics and points that it concerns. Nil discards them; the study still has
// what they say.
//
// There are warnings for an interval that may not cover, a budget that ran out, an estimate that disagrees with its
// exact value, a goal that no size meets, exact values that [Solve] lacks, and a doubt about a file.
func WithWarnings(warn func(string)) Option {
	return func(s *settings) {
		if s.warn = nil; warn != nil {
			s.warn = func(warnings []string) {
				for _, warning := range warnings {
					warn(warning)
				}
			}
		}
	}
}

func logWarnings(warnings []string) {
	const most = 12 // A sweep can have thousands.
	for _, warning := range warnings[:min(len(warnings), most)] {
		slog.Warn("tailsim: " + warning)
	}
	if len(warnings) > most {
		slog.Warn(fmt.Sprintf("tailsim: %d of the warnings are not shown; tailsim.WithWarnings receives them all", len(warnings)-most))
	}
}
