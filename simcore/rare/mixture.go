package rare

import (
	"cmp"
	"errors"
	"math"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/model"
)

// Mixture sends half its trials by a Tilting and half by a BigJump, and weighs each by the mean of both densities: the
// balance heuristic of Veach and Guibas, "Optimally combining sampling techniques for Monte Carlo rendering". No weight is
// then more than twice what either would give. Under heavy-tailed service each alone can miss a way to overflow, and look precise.
type Mixture struct {
	Tilting Tilting
	BigJump BigJump
}

// NewMixture returns the plan for a valid queue that can lose customers, or says why there is none.
func NewMixture(q model.Queue) (Mixture, error) {
	s, err := newSubject(q.Network(), Event{})
	if err != nil {
		return Mixture{}, err
	}
	return s.planMixture()
}

func (s *subject) planMixture() (Mixture, error) {
	jump, err := s.planJumps()
	if err != nil {
		return Mixture{}, err
	}
	tilting, err := s.planTilting()
	return Mixture{tilting, jump}, err
}

// LogScale is that of the likelier way to overflow.
func (m Mixture) LogScale() float64 { return max(m.Tilting.LogScale(), m.BigJump.LogScale()) }

func (m Mixture) prepare(job simcore.Job, e Event) (starter, error) {
	if len(m.Tilting.Stages) == 0 || m.Tilting.Stages[0].From != 1 {
		return nil, errors.New("its tilting does not span whole busy periods")
	}
	return prepareExcursions(job, e, 1, m, func(q *subject) (proposals, error) {
		tilts, tiltErr := m.Tilting.proposals(q)
		jumps, jumpErr := m.BigJump.proposals(q)
		return func(s streams, n *natural) proposal {
			return &mixed{drawing: tilts(s, n), other: jumps(s, n), choices: s.uniforms()}
		}, cmp.Or(tiltErr, jumpErr)
	})
}

// mixed is the proposal of a Mixture.
type mixed struct {
	drawing, other proposal
	choices        *draws
}

func (m *mixed) restart() {
	if m.choices.next() < 0.5 {
		m.drawing, m.other = m.other, m.drawing
	}
	m.drawing.restart()
	m.other.restart()
}

// logRatio is ln 2/(1/a + 1/b), for the ratios a and b.
func (m *mixed) logRatio() float64 {
	a, b := m.drawing.logRatio(), m.other.logRatio()
	return math.Ln2 + min(a, b) - vector.ScalarLog1p(vector.ScalarExp(max(-math.Abs(a-b), -700)))
}

func (m *mixed) gap(present int) float64 {
	gap := m.drawing.gap(present)
	m.other.weighGap(present, gap)
	return gap
}

func (m *mixed) service() float64 {
	service := m.drawing.service()
	m.other.weighService(service)
	return service
}

func (m *mixed) weighGap(present int, gap float64) {
	m.drawing.weighGap(present, gap)
	m.other.weighGap(present, gap)
}

func (m *mixed) weighService(service float64) {
	m.drawing.weighService(service)
	m.other.weighService(service)
}

func (m *mixed) admits(chance float64) bool { return m.choices.next() < chance }

// forget and rest are for memoryless service, which has no heavy tail.
func (*mixed) forget(float64)                  {}
func (*mixed) rest(_ int, gap float64) float64 { return gap }
