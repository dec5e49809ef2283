package render

import (
	"cmp"
	"fmt"
	"time"

	"github.com/tailsim/tailsim/internal/output/webpage"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// StudiesSection lists studies on a page, each linked to the address that link returns for its id.
func StudiesSection(studies []*pb.Study, link func(id string) string) webpage.Section {
	section := webpage.Section{Heading: "Studies"}
	if len(studies) == 0 {
		section.Text = "There are no studies. The command tailsim submit starts one."
	}
	table := webpage.Table{Header: []string{"Study", "State", "Time", "Points", "Speed", "Submitted", "ID"}}
	for _, study := range studies {
		progress := study.GetProgress()
		name := webpage.Cell{Text: truncate(Plain(cmp.Or(study.GetSpec().GetTitle(), study.GetId())), 120), URL: link(study.GetId())}
		table.Rows = append(table.Rows, append([]webpage.Cell{name, stateCell(study)}, webpage.Cells(
			timeCell(study), fmt.Sprintf("%d of %d", progress.GetPointsDone(), progress.GetPointsTotal()),
			speedCell(progress.GetArrivalsPerSecond()), moment(study.GetCreateTime().AsTime()), Plain(study.GetId()),
		)...))
	}
	section.Tables = []webpage.Table{table}
	return section
}

func stateCell(study *pb.Study) webpage.Cell {
	progress := study.GetProgress()
	switch study.GetState() {
	case pb.StudyState_STUDY_STATE_RUNNING:
		return webpage.Cell{Text: doneText(progress), Done: new(fraction(progress))}
	case pb.StudyState_STUDY_STATE_CANCELLED:
		return webpage.Cell{Text: "cancelled at " + doneText(progress), Tone: webpage.Caution}
	case pb.StudyState_STUDY_STATE_FAILED:
		return webpage.Cell{Text: "failed", Tone: webpage.Bad}
	}
	// Done is not green, since the list does not know the verdict.
	return webpage.Cell{Text: enumWord(study.GetState())}
}

func timeCell(study *pb.Study) string {
	if left := timeLeft(study.GetProgress()); left != "" {
		return left + " left"
	}
	if spent := took(study); spent != "" {
		return "took " + spent
	}
	return ""
}

func timeLeft(progress *pb.Progress) string {
	if progress.GetTimeLeft() == nil {
		return ""
	}
	return span(max(time.Second, progress.GetTimeLeft().AsDuration().Round(time.Second)))
}

func speedCell(arrivalsPerSecond float64) string {
	if arrivalsPerSecond <= 0 {
		return ""
	}
	return roughly(arrivalsPerSecond) + "/s"
}

func took(study *pb.Study) string {
	if study.GetCreateTime() == nil || study.GetEndTime() == nil {
		return ""
	}
	return span(study.GetEndTime().AsTime().Sub(study.GetCreateTime().AsTime()))
}

// Leaderless reports whether no member leads. A coordinator that keeps no log has no members, and needs no leader.
func Leaderless(cluster *pb.GetClusterResponse) bool {
	return len(cluster.GetMembers()) > 0 && cluster.GetLeader() == ""
}

// ClusterSections lists the workers with their speed, and the members.
func ClusterSections(cluster *pb.GetClusterResponse) []webpage.Section {
	var w web
	if workers := cluster.GetWorkers(); !Leaderless(cluster) {
		w.section("Workers")
		w.current().Text = workersText(workers)
		w.table("", workerHeader, workerRows(workers))
	}
	w.section("Coordinators")
	w.table("", memberHeader, memberRows(cluster.GetMembers()))
	for _, member := range cluster.GetMembers() {
		w.entry(member.GetId(), member.GetProblem())
	}
	return w.page.Sections
}

func workersText(workers []*pb.WorkerStatus) string {
	if len(workers) == 0 {
		return "There are none, so studies wait. The command tailsim worker starts one."
	}
	var slots uint64
	var speed float64
	for _, w := range workers {
		slots, speed = slots+uint64(w.GetSlots()), speed+w.GetArrivalsPerSecond()
	}
	return fmt.Sprintf("%s with %s, at %s arrivals a second in all.",
		counted(uint64(len(workers)), "worker", "workers"), counted(slots, "slot", "slots"), roughly(speed))
}
