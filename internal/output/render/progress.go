package render

import (
	"fmt"
	"io"
	"strings"
	"time"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	// A run shorter than these shows no progress.
	firstBar  = 300 * time.Millisecond
	firstLine = 10 * time.Second
	// Lines come ever more seldom, so that a week's run leaves a short log.
	longestSilence = 10 * time.Minute
	barCells       = 20
	eraseLine      = "\r\x1b[K"
)

// Progress shows how far a study has come: as a bar on a terminal, and otherwise in occasional lines.
type Progress struct {
	w io.Writer
	// columns returns the terminal's width, or zero if w is not a terminal.
	columns  func() int
	nextLine time.Duration
	drawn    bool
}

// NewProgress returns a display on w. Columns returns the current width of w, or zero if it is not a terminal.
func NewProgress(w io.Writer, columns func() int) *Progress {
	return &Progress{w: w, columns: columns, nextLine: firstLine}
}

// Update shows the study as it stands after the given time.
func (p *Progress) Update(study *pb.Study, elapsed time.Duration) {
	progress := study.GetProgress()
	switch columns := p.columns(); {
	case columns > 0 && elapsed >= firstBar:
		filled := int(barCells * fraction(progress))
		bar := "[" + strings.Repeat("#", filled) + strings.Repeat(".", barCells-filled) + "] " + progressText(progress)
		fmt.Fprint(p.w, eraseLine+truncate(bar, columns-1))
		p.drawn = true
	case columns == 0 && elapsed >= p.nextLine:
		fmt.Fprintf(p.w, "after %s: %s\n", span(elapsed), progressText(progress))
		p.nextLine = elapsed + min(elapsed, longestSilence)
	}
}

// Clear takes the bar away, to make room for other output.
func (p *Progress) Clear() {
	if p.drawn {
		fmt.Fprint(p.w, eraseLine)
		p.drawn = false
	}
}

func fraction(progress *pb.Progress) float64 {
	if f := progress.GetFraction(); f > 0 {
		return min(f, 1)
	}
	return 0
}

func doneText(progress *pb.Progress) string { return fmt.Sprintf("%d%%", int(100*fraction(progress))) }

func progressText(progress *pb.Progress) string {
	parts := []string{doneText(progress)}
	if left := timeLeft(progress); left != "" {
		parts = append(parts, left+" left")
	}
	if progress.GetPointsTotal() > 1 {
		parts = append(parts, fmt.Sprintf("%d/%d points", progress.GetPointsDone(), progress.GetPointsTotal()))
	}
	work := roughly(float64(progress.GetArrivals())) + " arrivals"
	if speed := progress.GetArrivalsPerSecond(); speed > 0 {
		work += " at " + roughly(speed) + "/s"
	}
	if progress.GetWorkers() == 0 {
		return strings.Join(append(parts, work, "no workers"), ", ")
	}
	return strings.Join(append(parts, work), ", ")
}

// Interim returns a line for each point's targets as they stand. In a sweep, it waits for a point to end.
func Interim(study *pb.Study) []string {
	r := newReport(study, nil, Layout{})
	lines := make([]string, len(study.GetPoints()))
	for i, point := range study.GetPoints() {
		if len(lines) > 1 && point.GetStopReason() == pb.StopReason_STOP_REASON_UNSPECIFIED {
			continue
		}
		var parts []string
		for _, name := range targets([]*pb.Point{point}) {
			if cells := comparison(point.GetMetrics()[name]); cells[1] != "" {
				parts = append(parts, fmt.Sprintf("%s %s (%s)", name, cells[0], cells[1]))
			}
		}
		if len(parts) > 0 {
			lines[i] = strings.TrimSpace(Plain(r.setting(point) + "  " + strings.Join(parts, ", ")))
		}
	}
	return lines
}
