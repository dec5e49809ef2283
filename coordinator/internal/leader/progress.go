package leader

import (
	"cmp"
	"sync"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	speedWindow = 10 * time.Second
	// A longer forecast is no use, and would soon overflow a Duration.
	longestForecast = 100 * 365 * 24 * time.Hour
)

func (l *Leader) progress(record *statev1.Record, r *run) *pb.Progress {
	progress, expected := workDone(record)
	progress.Workers = uint32(l.pool.Size())
	if record.End != nil || r == nil {
		return progress
	}
	if progress.Workers > 0 {
		progress.ArrivalsPerSecond = r.speed.rate()
	}
	left := longestForecast
	if expected > 0 && progress.ArrivalsPerSecond > 0 {
		seconds := max(0, expected-float64(progress.Arrivals)) / progress.ArrivalsPerSecond
		left = time.Duration(min(seconds, longestForecast.Seconds()) * float64(time.Second))
	}
	if budget := record.GetSubmit().GetSpec().GetRun().GetMaxDuration().AsDuration(); budget > 0 && budget < longestForecast {
		spent := min(budget, max(0, time.Since(record.GetSubmit().GetTime().AsTime())))
		left = min(left, budget-spent)
		progress.Fraction = max(progress.Fraction, spent.Seconds()/budget.Seconds())
	}
	if left < longestForecast {
		progress.TimeLeft = durationpb.New(left)
	}
	return progress
}

// workDone returns the progress that the record shows, and the arrivals that the study is expected to end at, or zero.
// A point without a forecast of its own is taken to need the mean of the others, or twice what it has had.
func workDone(record *statev1.Record) (progress *pb.Progress, expected float64) {
	progress = &pb.Progress{PointsTotal: uint32(len(record.GetPoints()))}
	var forecasts float64
	var unforeseen []float64
	for _, point := range record.GetPoints() {
		progress.Arrivals += point.GetSimulated()
		forecast := point.GetTrack().GetRound().GetExpected()
		if point.GetResult() != nil || forecast > 0 {
			forecasts++
			expected += float64(max(forecast, point.GetSimulated()))
		} else {
			unforeseen = append(unforeseen, float64(point.GetSimulated()))
		}
		if result := point.GetResult(); result != nil && result.GetStopReason() != pb.StopReason_STOP_REASON_CANCELLED {
			progress.PointsDone++
		}
	}
	if expected > 0 {
		mean := expected / forecasts
		for _, simulated := range unforeseen {
			expected += max(mean, 2*simulated)
		}
	}
	switch {
	case record.End != nil:
		progress.Fraction = cmp.Or(record.End.GetFraction(), float64(progress.PointsDone)/float64(progress.PointsTotal))
	case expected > 0:
		progress.Fraction = min(1, float64(progress.Arrivals)/expected)
	}
	return progress, expected
}

// meter measures recent speed, over one to two windows or at least one report.
type meter struct {
	mu                   sync.Mutex
	older, newer, latest reading
}

type reading struct {
	time     time.Time
	arrivals uint64
}

func newMeter(now time.Time) *meter {
	start := reading{time: now}
	return &meter{older: start, newer: start, latest: start}
}

func (m *meter) add(now time.Time, arrivals uint64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.latest = reading{now, m.latest.arrivals + arrivals}
	if now.Sub(m.newer.time) >= speedWindow {
		m.older, m.newer = m.newer, m.latest
	}
}

// rate is in arrivals per second.
func (m *meter) rate() float64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	seconds := m.latest.time.Sub(m.older.time).Seconds()
	if seconds <= 0 {
		return 0
	}
	return float64(m.latest.arrivals-m.older.arrivals) / seconds
}
