package render

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tailsim/tailsim/internal/output/webpage"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// banners open a page: whether the study is complete, whether to trust it, and what a search found.
func (r *report) banners() (banners []webpage.Banner) {
	points, progress := r.study.GetPoints(), r.study.GetProgress()
	const partial = "This is what was known by then."
	switch r.study.GetState() {
	case pb.StudyState_STUDY_STATE_RUNNING:
		// Interim verdicts would be many tests in place of one.
		return []webpage.Banner{{Headline: "Running; these results are interim", Text: progressText(progress), Done: new(fraction(progress))}}
	case pb.StudyState_STUDY_STATE_CANCELLED:
		banners = append(banners, webpage.Banner{Tone: webpage.Caution, Headline: "Cancelled at " + doneText(progress), Text: partial})
	case pb.StudyState_STUDY_STATE_FAILED:
		banners = append(banners, webpage.Banner{Tone: webpage.Bad, Headline: "Failed: " + Plain(r.study.GetError()), Text: partial})
	}
	banners = append(banners, r.verdict(points))
	if len(points) == 1 && sized(points[0]) {
		size := webpage.Banner{Headline: "Size: " + r.sizeFound(points[0]), Text: Plain(points[0].GetSizing().GetExplanation())}
		if !hasSize(points[0]) {
			size.Tone = webpage.Caution
		}
		banners = append(banners, size)
	}
	return banners
}

func (r *report) verdict(points []*pb.Point) webpage.Banner {
	b := checkOf(points, r.foremost())
	sentences := []string{b.Text}
	if summary := verdictSummary(points); summary != "" {
		sentences = append([]string{sentence(summary)}, b.Text)
	}
	if slices.ContainsFunc(points, outOfBudget) {
		sentences = append(sentences, "A budget ran out before the precision was reached.")
	}
	warned := metricNames(points, func(_ string, m *pb.Metric) bool { return len(m.GetWarnings()) > 0 })
	mainWarned := slices.ContainsFunc(r.foremost(), func(name string) bool { return slices.Contains(warned, name) })
	if mainWarned || slices.ContainsFunc(points, func(p *pb.Point) bool { return len(p.GetWarnings()) > 0 || outOfBudget(p) }) {
		sentences = append(sentences, "A warning below bears on the main results.")
		if b.Tone != webpage.Bad {
			b.Tone, b.Headline = webpage.Caution, b.Headline+"; see the warnings"
		}
	} else if len(warned) > 0 {
		sentences = append(sentences, "Warnings concern only metrics that were not targets.")
	}
	b.Text = joinSome(" ", sentences...)
	return b
}

func outOfBudget(point *pb.Point) bool {
	return point.GetStopReason() == pb.StopReason_STOP_REASON_MAX_ARRIVALS || point.GetStopReason() == pb.StopReason_STOP_REASON_MAX_DURATION
}

// checkOf says how simulation and solvers compare. It claims agreement only if all the foremost metrics have it.
func checkOf(points []*pb.Point, foremost []string) webpage.Banner {
	some := func(test func(*pb.Metric) bool) bool {
		return len(metricNames(points, func(name string, m *pb.Metric) bool { return test(m) && slices.Contains(foremost, name) })) > 0
	}
	counts := verdicts(points)
	exact := len(metricNames(points, func(_ string, m *pb.Metric) bool { return m.GetExact() != nil })) > 0
	switch {
	case counts[pb.Verdict_VERDICT_DISAGREES] > 0:
		return webpage.Banner{Tone: webpage.Bad, Headline: "Simulation and solver disagree",
			Text: "Chance does this to one study in 1000; if another seed repeats it, trust neither."}
	case !slices.ContainsFunc(points, simulated) && exact:
		return webpage.Banner{Headline: "Exact values; nothing was simulated"}
	case !slices.ContainsFunc(points, simulated):
		return webpage.Banner{Tone: webpage.Caution, Headline: "No exact or simulated values"}
	case len(counts) == 1 && counts[pb.Verdict_VERDICT_UNSPECIFIED] > 0:
		return webpage.Banner{Headline: "Simulated, with no solver to check it"}
	case counts[pb.Verdict_VERDICT_AGREES] == 0:
		return webpage.Banner{Tone: webpage.Caution, Headline: "The check is inconclusive"}
	case some(func(m *pb.Metric) bool { return m.GetVerdict() != pb.Verdict_VERDICT_AGREES }):
		return webpage.Banner{Headline: "Checked in part: nothing disagrees", Text: "Not every target could be checked."}
	case some(func(m *pb.Metric) bool { return m.GetExact() == nil }) || !exact:
		return webpage.Banner{Tone: webpage.Good, Headline: "Simulation lies within the proven bounds"}
	}
	return webpage.Banner{Tone: webpage.Good, Headline: "Simulation agrees with the exact values"}
}

func capitalised(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	return strings.ToUpper(string(first)) + text[size:]
}

func sentence(text string) string { return capitalised(text) + "." }
