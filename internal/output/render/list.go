package render

import (
	"encoding/csv"
	"io"
	"time"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// ListTable writes a line for each study, with titles cut to fit.
func ListTable(w io.Writer, studies []*pb.Study, layout Layout) error {
	const narrowestTitle = 20
	header := []string{"ID", "State", "Done", "Submitted", "Title"}
	var rows [][]string
	for _, study := range studies {
		done := ""
		if study.GetState() != pb.StudyState_STUDY_STATE_DONE {
			done = doneText(study.GetProgress())
		}
		created := study.GetCreateTime().AsTime().Local().Format("2006-01-02 15:04")
		rows = append(rows, []string{study.GetId(), enumWord(study.GetState()), done, created, ""})
	}
	room := layout.Width
	for _, cells := range columnWidths(header, rows) {
		room -= cells + columnGap
	}
	for i, study := range studies {
		rows[i][len(header)-1] = truncate(Plain(study.GetSpec().GetTitle()), max(room, narrowestTitle))
	}
	var p page
	p.grid(header, rows)
	_, err := io.WriteString(w, p.text.String())
	return err
}

// ListCSV writes a row for each study.
func ListCSV(w io.Writer, studies []*pb.Study) error {
	rows := [][]string{{"id", "state", "fraction", "create_time", "end_time", "title"}}
	for _, study := range studies {
		ended := ""
		if study.GetEndTime() != nil {
			ended = study.GetEndTime().AsTime().Format(time.RFC3339)
		}
		rows = append(rows, []string{
			textCell(study.GetId()), enumWord(study.GetState()), numberCell(study.GetProgress().GetFraction()),
			study.GetCreateTime().AsTime().Format(time.RFC3339), ended, textCell(study.GetSpec().GetTitle()),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
