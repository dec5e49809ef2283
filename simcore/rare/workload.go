package rare

import "github.com/tailsim/tailsim/simcore/model"

// workload is a FIFO queue whose customers get their service times as they come, so that each one's wait is known at once.
type workload struct {
	servers
	// counts says that the number present is needed. The times at which those who wait will start are then starts[first:].
	counts bool
	starts []float64
	first  int
}

func newWorkload(s *subject) *workload {
	return &workload{servers: newServers(s.Servers, s.Service), counts: s.Capacity != model.Unlimited || !s.ofDelays()}
}

func (w *workload) found() int { return len(w.ends) + len(w.starts) - w.first }

func (w *workload) wait() float64 {
	if len(w.ends) < w.count {
		return 0
	}
	return w.ends[0] - w.now
}

func (w *workload) fullFor() float64 {
	if w.first < len(w.starts) {
		return w.starts[w.first] - w.now
	}
	return w.ends[0] - w.now
}

func (w *workload) copyFrom(source state) {
	other := source.(*workload)
	w.take(&other.servers)
	w.counts, w.starts, w.first = other.counts, append(w.starts[:0], other.starts[other.first:]...), 0
}

func (w *workload) clone() state {
	twin := new(workload)
	twin.copyFrom(w)
	return twin
}

func (w *workload) admit(law law) { w.serve(law.service()) }

func (w *workload) serve(service float64) {
	if len(w.ends) < w.count {
		w.occupy(w.endOf(w.now, service))
		return
	}
	if w.counts {
		w.starts = append(w.starts, w.ends[0])
	}
	w.replaceEarliest(w.endOf(w.ends[0], service))
}

func (w *workload) pass(gap float64, _ law) {
	for w.now += gap; w.first < len(w.starts) && w.starts[w.first] <= w.now+w.slack; {
		w.first++
	}
	for w.freed() {
		w.release()
	}
	// Moving the origin costs a step for each who waits, so a long line does it seldom.
	if len(w.ends) == 0 || 2*w.first >= len(w.starts) && (w.now > w.horizon || w.first > blockLength) {
		w.moveOrigin()
	}
}

func (w *workload) moveOrigin() {
	for i, start := range w.starts[w.first:] {
		w.starts[i] = start - w.now
	}
	w.starts, w.first = w.starts[:len(w.starts)-w.first], 0
	w.servers.moveOrigin()
}
