package render

import (
	"cmp"
	"fmt"
	"time"

	"github.com/tailsim/tailsim/internal/webpage"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// StudiesSection lists studies on a page, each linked to the address that link returns for its id.
func StudiesSection(studies []*pb.Study, link func(id string) string) webpage.Section {
	section := webpage.Section{Heading: "Studies"}
	if len(studies) == 0 {
		section.Text = "There are no studies. The command tailsim submit starts one."
	}
	table := webpage.Table{Header: []string{"Study", "State", "Time left", "Points", "Arrivals", "Speed", "Submitted", "Took", "ID"}}
	for _, study := range studies {
		progress := study.GetProgress()
		name := webpage.Cell{Text: truncate(Plain(cmp.Or(study.GetSpec().GetTitle(), study.GetId())), 120), URL: link(study.GetId())}
		table.Rows = append(table.Rows, append([]webpage.Cell{name, stateCell(study)}, webpage.Cells(
			timeLeft(progress), fmt.Sprintf("%d of %d", progress.GetPointsDone(), progress.GetPointsTotal()), roughly(float64(progress.GetArrivals())),
			speedCell(progress.GetArrivalsPerSecond()), moment(study.GetCreateTime().AsTime()), took(study), Plain(study.GetId()),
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

// WorkersSection lists workers with their speed.
func WorkersSection(workers []*pb.WorkerStatus) webpage.Section {
	const mostUnfolded = 25
	section := webpage.Section{Heading: "Workers", Text: "There are none, so studies wait. The command tailsim worker starts one."}
	table := webpage.Table{Header: []string{"Worker", "Speed", "Busy slots", "Units", "Instructions", "Version", "Joined", "Note"}}
	var slots uint64
	var speed float64
	for _, w := range workers {
		slots, speed = slots+uint64(w.GetSlots()), speed+w.GetArrivalsPerSecond()
		note := ""
		if w.GetDraining() {
			note = "leaving"
		}
		table.Rows = append(table.Rows, webpage.Cells(
			truncate(Plain(w.GetName()), 60), cmp.Or(speedCell(w.GetArrivalsPerSecond()), "idle"), fmt.Sprintf("%d of %d", w.GetBusySlots(), w.GetSlots()),
			grouped(w.GetUnits()), Plain(w.GetInstructionSet()), Plain(w.GetVersion()), moment(w.GetJoinTime().AsTime()), note,
		))
	}
	if len(workers) > 0 {
		section.Text = fmt.Sprintf("%s with %s, at %s arrivals a second in all.",
			counted(uint64(len(workers)), "worker", "workers"), counted(slots, "slot", "slots"), roughly(speed))
	}
	if len(workers) > mostUnfolded {
		table.Caption, table.Folded = "Each worker", true
	}
	section.Tables = []webpage.Table{table}
	return section
}
