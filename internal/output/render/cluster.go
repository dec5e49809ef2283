package render

import (
	"cmp"
	"fmt"
	"io"
	"strconv"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// ClusterTable writes a line for each member and for each worker.
func ClusterTable(w io.Writer, cluster *pb.GetClusterResponse) error {
	var p page
	p.members(cluster.GetMembers())
	if cluster.GetLeader() != "" {
		p.text.WriteString("\n")
		p.workers(cluster.GetWorkers())
	}
	_, err := io.WriteString(w, p.text.String())
	return err
}

var (
	memberHeader = []string{"Member", "Address", "State", "Entries", "Version"}
	workerHeader = []string{"Worker", "Busy slots", "Units", "Arrivals/s", "CPU", "Version"}
)

func memberRows(members []*pb.Member) (rows [][]string) {
	for _, m := range members {
		entries := strconv.FormatUint(m.GetLastIndex(), 10)
		if m.GetProblem() != "" {
			entries = ""
		}
		rows = append(rows, []string{Plain(m.GetId()), Plain(cmp.Or(m.GetAddress(), "-")), enumWord(m.GetState()), entries, Plain(m.GetVersion())})
	}
	return rows
}

func (p *page) members(members []*pb.Member) {
	p.grid(memberHeader, memberRows(members))
	for _, m := range members {
		if m.GetProblem() != "" {
			fmt.Fprintf(&p.text, "%s: %s\n", Plain(m.GetId()), Plain(m.GetProblem()))
		}
	}
}

func (p *page) workers(workers []*pb.WorkerStatus) {
	if len(workers) == 0 {
		p.text.WriteString("There are no workers; `tailsim worker` starts one.\n")
		return
	}
	p.grid(workerHeader, workerRows(workers))
}

func workerRows(workers []*pb.WorkerStatus) (rows [][]string) {
	for _, w := range workers {
		name := Plain(w.GetName())
		if w.GetDraining() {
			name += " (draining)"
		}
		rows = append(rows, []string{
			name, fmt.Sprintf("%d of %d", w.GetBusySlots(), w.GetSlots()), strconv.FormatUint(w.GetUnits(), 10),
			fmt.Sprintf("%.1fM", w.GetArrivalsPerSecond()/1e6), Plain(w.GetInstructionSet()), Plain(w.GetVersion()),
		})
	}
	return rows
}
