package render

import (
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Warnings gives every reason to doubt a study's numbers, or to miss one that was asked for, without its table.
// The gravest come first.
func Warnings(study *pb.Study) (warnings []string) {
	const disagreement = "Simulation and solver disagree. Chance does this to one study in 1000; if another seed repeats it, trust neither."
	points, book := study.GetPoints(), notebook{index: map[[2]string]*note{}}
	for _, point := range points {
		for _, name := range inOrder(point.GetMetrics()) {
			if point.GetMetrics()[name].GetVerdict() == pb.Verdict_VERDICT_DISAGREES {
				book.add(point, "Disagrees", name, disagreement)
			}
		}
	}
	for _, point := range points {
		switch {
		case sized(point) && !hasSize(point):
			book.add(point, "No size", "", point.GetSizing().GetExplanation())
		case point.GetStopReason() == pb.StopReason_STOP_REASON_UNSPECIFIED:
			// Where nothing was simulated, no estimate stands in for an exact value.
			book.add(point, "Unsolved", "", point.GetUnsolved())
		}
	}
	for _, point := range points {
		book.addWarnings(point, false)
	}
	r := newReport(study, nil, Layout{})
	for _, n := range book.notes {
		warnings = append(warnings, Plain(r.word(n, points)))
	}
	return warnings
}
