package rare

import "github.com/tailsim/tailsim/simcore/internal/vector"

// starts lets a tilting's trials begin at every arrival that finds a server idle, and not only with the excursion. A queue of several
// servers may idle along for a while before it surges, and trials that are tilted from the first would meet such ways seldom and with huge weights.
//
// A way to the event can then come from any start along it. It is weighed by the sum of all their densities, which is the
// statistic of Shiryaev and Roberts, as in Chan and Lai, "Efficient importance sampling for Monte Carlo evaluation of exceedance probabilities".
// As a law, starts is the natural one, and keeps that sum for the ordinary run.
type starts struct {
	*natural
	// shadow weighs the ordinary run's draws since its latest start.
	shadow tilted
	// sum is that of the densities from the starts so far over the natural one, as of the latest start.
	sum float64
	// over says that the ordinary run has itself come to the event in this excursion. Earlier trials stand for the rest of it.
	over bool
}

// begin is for an arrival that begins an excursion.
func (s *starts) begin() {
	s.shadow.restart()
	s.sum, s.over = 0, false
}

// add makes the present arrival a start.
func (s *starts) add() {
	s.sum, s.shadow.log = 1+float64(s.sum*boundedExp(-s.shadow.log)), 0
}

func boundedExp(x float64) float64 { return vector.ScalarExp(min(max(x, -700), 600)) }

func (s *starts) gap(present int) float64 {
	gap := s.natural.gap(present)
	s.shadow.weighGap(present, gap)
	return gap
}

func (s *starts) service() float64 {
	service := s.natural.service()
	s.shadow.weighService(service)
	return service
}

func (s *starts) admits(chance float64) bool {
	admitted := s.natural.admits(chance)
	s.shadow.weighAdmission(chance, admitted)
	return admitted
}
