package render

import (
	"fmt"
	"slices"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// views are the two ways to see the number in the system.
var views = []struct {
	title, metric, axis string
	share               func(*pb.Occupancy) *pb.Share
}{
	{"Number in the system, over time", "occupancy_over_time", "share of time", (*pb.Occupancy).GetOverTime},
	{"Number in the system, as arrivals find it", "occupancy_on_arrival", "share of arrivals that find it", (*pb.Occupancy).GetOnArrival},
}

func (r *report) occupancy(point *pb.Point) {
	for _, owner := range occupants(point) {
		r.occupancyTables(owner, occupancyOf(point, owner))
	}
}

func (r *report) occupancyTables(owner string, levels []*pb.Occupancy) {
	// A long table keeps its head and its end, where a full buffer shows.
	const head, end = 32, 8
	for _, view := range views {
		var rows [][]string
		for _, level := range levels {
			if share := view.share(level); share != nil {
				rows = append(rows, append([]string{levelName(level)}, shareCells(share)...))
			}
		}
		title := joinSome(": ", owner, view.title)
		if len(rows) > head+end+1 && !r.Full {
			title += fmt.Sprintf(" (--full gives all %d rows)", len(rows))
			rows = slices.Replace(rows, head, len(rows)-end, []string{"..."})
		}
		r.table(title, append([]string{"Number"}, comparisonHeader(r.confidence())...), rows)
	}
}

func levelName(level *pb.Occupancy) string {
	if level.GetLast() > level.GetFirst() {
		return fmt.Sprintf("%d-%d", level.GetFirst(), level.GetLast())
	}
	return fmt.Sprint(level.GetFirst())
}

func shareCells(share *pb.Share) []string {
	estimate, interval, exact := "", "", ""
	if share.Estimate != nil {
		estimate, interval, _ = estimated(share.GetEstimate(), share.Lower, share.Upper)
	}
	if share.Exact != nil {
		exact = significant(share.GetExact(), checkDigits)
	}
	return []string{estimate, interval, exact}
}
