package rare

import (
	"slices"

	"github.com/tailsim/tailsim/simcore/internal/vector"
)

// starts say where within an excursion its trials begin. As a law, they are that of the ordinary run.
type starts interface {
	law
	// starting is asked once at each arrival of the ordinary run, which may have reached the event.
	starting(ordinary state, reached bool) bool
	// launch, passed and arrived hear of a trial's start, of each of its steps, and of its coming to the event.
	launch(trial state)
	passed(trial state)
	arrived(trial state)
	// share is the factor on the trial's likelihood ratio.
	share() float64
}

// firstOnly begins a trial with each excursion.
type firstOnly struct {
	*natural
	base int
}

func (s firstOnly) starting(ordinary state, _ bool) bool { return ordinary.found() == s.base-1 }
func (firstOnly) launch(state)                           {}
func (firstOnly) passed(state)                           {}
func (firstOnly) arrived(state)                          {}
func (firstOnly) share() float64                         { return 1 }

// whileIdle lets a tilting's trials begin at every arrival that finds a server idle. A queue of several servers may idle along
// for a while before it surges, and trials that are tilted from the first would meet such ways seldom and with huge weights.
//
// A way to the event can then come from any start along it. It is weighed by the sum of all their densities, which is the
// statistic of Shiryaev and Roberts, as in Chan and Lai, "Efficient importance sampling for Monte Carlo evaluation of exceedance probabilities".
type whileIdle struct {
	*natural
	base, servers int
	// shadow weighs the ordinary run's draws since its latest start, as tilt does the trial's.
	shadow tilted
	tilt   *tilted
	// sum is that of the densities from the ordinary run's starts so far over the natural one, as of the latest.
	sum float64
	// densities is that, for the starts along the trial's way, over its own.
	densities float64
	// over says that the ordinary run has itself come to the event in this excursion. Earlier trials stand for the rest of it.
	over bool
}

func newWhileIdle(n *natural, tilt *tilted, base, servers int) *whileIdle {
	s := &whileIdle{natural: n, base: base, servers: servers, shadow: *tilt, tilt: tilt}
	s.shadow.restart()
	return s
}

func (s *whileIdle) mayStart(q state) bool { return q.found() >= s.base-1 && q.found() < s.servers }

// spacing is the mean number of starts to a trial. Among many servers, neighbouring starts are much alike.
func (s *whileIdle) spacing() float64 { return float64(1 + s.base/4) }

func (s *whileIdle) starting(ordinary state, reached bool) bool {
	if ordinary.found() < s.base {
		s.shadow.restart()
		s.sum, s.over = 0, false
	}
	starting := !s.over && s.mayStart(ordinary)
	if s.over = s.over || reached; starting {
		s.sum, s.shadow.log = 1+float64(s.sum*boundedExp(-s.shadow.log)), 0
	}
	return starting && s.choices.next()*s.spacing() < 1
}

func (s *whileIdle) launch(trial state) {
	s.tilt.stage, s.densities = s.shadow.stage, s.sum
	trial.busy().record(len(s.tilt.stages) == 1)
}

func (s *whileIdle) passed(trial state) {
	if s.mayStart(trial) {
		s.densities += boundedExp(s.tilt.log)
		trial.busy().record(len(s.tilt.stages) == 1)
	}
}

// arrived evens out the ratios of the services that are still under way, and that every start has tilted. How long they go on has had no
// bearing on the event, and with many servers it would make up most of the spread of the weights.
func (s *whileIdle) arrived(trial state) {
	busy := trial.busy()
	seen := busy.now + trial.wait() + busy.slack
	underWay := slices.DeleteFunc(busy.recorded, func(r service) bool { return r.end <= seen })
	busy.record(false)
	slices.SortFunc(underWay, byEnd)
	slices.Sort(busy.ends)
	for i, end := range busy.ends {
		if len(underWay) > 0 && underWay[0].end == end {
			began := end - underWay[0].length
			busy.ends[i], underWay = began+s.tilt.resample(underWay[0].length, seen-began), underWay[1:]
		}
	}
	slices.Sort(busy.ends)
}

func (s *whileIdle) share() float64 { return s.spacing() / s.densities }

func boundedExp(x float64) float64 { return vector.ScalarExp(min(max(x, -700), 600)) }

func (s *whileIdle) gap(present int) float64 {
	gap := s.natural.gap(present)
	s.shadow.weighGap(present, gap)
	return gap
}

func (s *whileIdle) service() float64 {
	service := s.natural.service()
	s.shadow.weighService(service)
	return service
}

func (s *whileIdle) admits(chance float64) bool {
	admitted := s.natural.admits(chance)
	s.shadow.weighAdmission(chance, admitted)
	return admitted
}
