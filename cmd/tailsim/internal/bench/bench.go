// Package bench measures how fast this machine runs each kernel, in arrivals per CPU second.
package bench

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"runtime"
	"slices"
	"time"

	"github.com/tailsim/tailsim/internal/input/studyfile"
	"github.com/tailsim/tailsim/internal/translate"
	"github.com/tailsim/tailsim/internal/version"
	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/stream"
)

// The cases are study files, so that a whole run of each can be timed too.
//
//go:embed cases/*.yaml
var cases embed.FS

// Report is the outcome of a benchmark.
type Report struct {
	Version        string `json:"version"`
	Platform       string `json:"platform"`
	InstructionSet string `json:"instruction_set"`
	// Rates begins with the baseline.
	Rates []Rate `json:"rates"`
}

// Rate is the speed of one model on one path.
type Rate struct {
	Model string `json:"model"`
	// Path is "loop" for the baseline, "lanes" or "event".
	Path              string  `json:"path"`
	Occupancy         bool    `json:"occupancy"`
	ArrivalsPerSecond float64 `json:"arrivals_per_second"`
	// Ratio is to the baseline.
	Ratio float64 `json:"ratio"`
}

// trial is a Rate to be measured, and a function that simulates a multiple of stream.Width arrivals.
type trial struct {
	Rate
	simulate func(ctx context.Context, arrivals uint64) error
}

// Run measures every path on one core, and takes about the given CPU time in all.
func Run(ctx context.Context, duration time.Duration) (Report, error) {
	instructions, err := simcore.InstructionSet()
	if err != nil {
		return Report{}, err
	}
	trials, err := trials()
	if err != nil {
		return Report{}, err
	}
	report := Report{Version: version.String(), Platform: runtime.GOOS + "/" + runtime.GOARCH, InstructionSet: instructions}
	for _, t := range trials {
		if t.ArrivalsPerSecond, err = t.measure(ctx, duration/time.Duration(len(trials))); err != nil {
			return Report{}, err
		}
		report.Rates = append(report.Rates, t.Rate)
	}
	for i, rate := range report.Rates {
		report.Rates[i].Ratio = rate.ArrivalsPerSecond / report.Rates[0].ArrivalsPerSecond
	}
	return report, nil
}

// measure lengthens the run until it takes at least half of the budget, and returns the rate of that run.
func (t trial) measure(ctx context.Context, budget time.Duration) (float64, error) {
	const fastestGrowth = 32
	for rows := uint64(64); ; {
		before, err := cpuTime()
		if err != nil {
			return 0, err
		}
		if err := t.simulate(ctx, rows*stream.Width); err != nil {
			return 0, err
		}
		after, err := cpuTime()
		if err != nil {
			return 0, err
		}
		spent := after - before
		if spent > budget/2 {
			return float64(rows*stream.Width) / spent.Seconds(), nil
		}
		rows = uint64(float64(rows) * min(fastestGrowth, 0.8*float64(budget+1)/float64(spent)))
	}
}

func trials() ([]trial, error) {
	names, err := fs.Glob(cases, "cases/*.yaml")
	if err != nil {
		return nil, err
	}
	baseline := trial{Rate{Model: "Lomax/D/1/31", Path: "loop"}, func(ctx context.Context, arrivals uint64) error {
		_, _, err := plainLoop(ctx, arrivals)
		return err
	}}
	// The first cases stand for the rest on the other paths.
	const leading = 3
	var lanes, occupancy, events []trial
	for i, name := range names {
		title, job, err := readCase(name)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		lanes = append(lanes, kernelTrial(title, "lanes", simcore.RunLanes, stream.Width, job))
		if i < leading {
			events = append(events, kernelTrial(title, "event", simcore.RunEvents, 1, job))
			job.Measures.Occupancy = true
			occupancy = append(occupancy, kernelTrial(title, "lanes", simcore.RunLanes, stream.Width, job))
		}
	}
	return slices.Concat([]trial{baseline}, lanes, occupancy, events), nil
}

func readCase(name string) (title string, job simcore.Job, err error) {
	file, err := cases.Open(name)
	if err != nil {
		return "", job, err
	}
	defer file.Close()
	study, err := studyfile.Read(name, file)
	if err != nil {
		return "", job, err
	}
	job.Queue, err = translate.Queue(study.Spec.GetQueue())
	return study.Spec.GetTitle(), job, err
}

func kernelTrial(model, path string, run func(context.Context, simcore.Job) (simcore.Result, error), replications int, job simcore.Job) trial {
	job.Replications, job.Batches = replications, 1
	return trial{Rate{Model: model, Path: path, Occupancy: job.Measures.Occupancy}, func(ctx context.Context, arrivals uint64) error {
		job.BatchSize = arrivals / uint64(replications)
		_, err := run(ctx, job)
		return err
	}}
}
