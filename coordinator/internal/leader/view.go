package leader

import (
	"github.com/tailsim/tailsim/coordinator/internal/lease"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/report"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Get returns a study with its final or interim points.
func (l *Leader) Get(id string) (*pb.Study, error) {
	r := l.run(id, nil)
	record, err := l.node.Machine.Outline(id)
	if err != nil {
		return nil, err
	}
	if record.End == nil && (r == nil || l.term.Err() != nil) {
		return nil, ErrTermOver
	}
	study := l.heading(record, r)
	study.Spec = record.GetSubmit().GetSpec()
	for i, point := range record.GetPoints() {
		if record.End == nil && point.Track != nil {
			point = l.node.Machine.Point(id, i)
		}
		estimate := point.GetResult()
		if estimate == nil {
			estimate = r.estimate(i, point, pb.StopReason_STOP_REASON_UNSPECIFIED)
		}
		solution := point.GetSolution()
		if solution == nil && record.End != nil {
			solution = &pb.Point{Unsolved: "the study ended before the solver did"}
		}
		study.Points = append(study.Points, report.Judge(estimate, solution))
	}
	return study, nil
}

// List returns the newest studies below a sequence number, without points, and the number at which the next page
// begins, or zero if there is none.
func (l *Leader) List(below uint64, size int) (studies []*pb.Study, next uint64) {
	page, more := l.node.Machine.Page(below, size)
	for _, record := range page {
		study := l.heading(record, l.run(record.GetId(), nil))
		study.Spec = &pb.StudySpec{Title: record.GetSubmit().GetSpec().GetTitle()}
		studies = append(studies, study)
	}
	if more {
		next = page[len(page)-1].GetSequence()
	}
	return studies, next
}

// heading returns a study without its spec and points. The run may be nil.
func (l *Leader) heading(record *statev1.Record, r *run) *pb.Study {
	study := &pb.Study{
		Id:         record.GetId(),
		State:      pb.StudyState_STUDY_STATE_RUNNING,
		CreateTime: record.GetSubmit().GetTime(),
		Version:    record.GetSubmit().GetVersion(),
		Kernels:    record.GetKernels(),
	}
	if end := record.GetEnd(); end != nil {
		study.State, study.EndTime, study.Error = end.GetState(), end.GetTime(), end.GetError()
	}
	study.Progress = l.progress(record, r)
	return study
}

// Workers describes the connected workers, in order of name.
func (l *Leader) Workers() []*pb.WorkerStatus { return l.pool.Workers() }

// Load returns how busy the workers are, and how many studies are running.
func (l *Leader) Load() (load lease.Load, studies int) {
	load = l.pool.Load()
	l.mu.Lock()
	defer l.mu.Unlock()
	return load, len(l.runs)
}
