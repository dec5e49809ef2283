package markovian

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// TaggedCustomer gives the distributions of the wait and the sojourn, by following one customer from
// the state that it finds until it is served.
var TaggedCustomer = solver.QueueMethod{
	Name:     "tagged-customer",
	Features: solver.NonPreemptive.With(feature.ProcessorSharing, feature.SharingLimit, feature.Markovian, feature.Population, feature.BlockSource),
	Needs: "a queue in which customers wait, single arrivals and phase-type laws; exponential gaps unless the order is FIFO, and with a population; " +
		"independent gaps with a blocked source; and with processor sharing, exponential service and no sharing limit",
	Applies: func(p solver.Problem) bool {
		return p.CanWait() && hasPhaseChain(p) &&
			(p.Discipline == model.FIFO || solver.IsExponential(p.Arrival) && (p.ServesToCompletion() || symmetric(p)))
	},
	Offers: solver.Delays,
	Solve:  solveTagged,
}

func solveTagged(ctx context.Context, p solver.Problem) (solver.Solution, error) {
	e, err := eliminateForDelays(ctx, p)
	if err != nil {
		return solver.Solution{}, err
	}
	t := tagged{eliminated: e, truncated: e.Capacity < p.Capacity}
	exact := map[model.Metric]solver.Value{}
	if p.Discipline == model.ProcessorSharing {
		err = t.read(ctx, t.sharedSojourn(), exact, model.SojournQuantile, model.SojournAbove)
	} else {
		err = t.readWaitAndSojourn(ctx, exact)
	}
	if err != nil && (len(exact) == 0 || !errors.Is(err, markov.ErrTooStiff)) {
		return solver.Solution{}, err
	}
	return solver.Solution{Exact: exact}, nil
}

// eliminateForDelays cuts a long line short where that changes nothing. A queue that takes long to solve
// is refused, since its delays would span too many events to follow.
func eliminateForDelays(ctx context.Context, p solver.Problem) (eliminated, error) {
	const longLine, budget = 4096, solver.MaxOperations / 10
	// A LIFO line's states grow as the square of its room.
	if p.Population == 0 && (p.Capacity-p.Servers > longLine || p.Discipline == model.LIFO) {
		return eliminateWithAmpleRoom(ctx, p, budget)
	}
	return eliminate(ctx, p)
}

// tagged follows a customer through a solved queue.
type tagged struct {
	eliminated
	// truncated says that ample room stands in for more.
	truncated bool
}

// read adds the quantiles and tail probabilities of one delay.
func (t tagged) read(ctx context.Context, delay *markov.Absorption, exact map[model.Metric]solver.Value, quantile, above func(float64) model.Metric) error {
	if !t.Measures.Delays {
		return nil
	}
	uncertainty, floor := 2*t.findings.RelativeError, 1e-290
	if t.truncated { // a delay spans fewer than a million arrivals, any of which the truncation may lose
		floor = 1e6 * ampleMargin
	}
	for _, level := range t.Measures.Quantiles {
		lower, upper, err := delay.Quantile(ctx, 1-level, uncertainty+solver.Epsilon+floor/(1-level))
		if err != nil {
			return err
		}
		exact[quantile(level)] = solver.Propagated((lower+upper)/2, (upper-lower)/2)
	}
	for _, time := range t.Measures.TailTimes {
		chance, relative, err := delay.Survival(ctx, time)
		if err != nil {
			return err
		}
		exact[above(time)] = solver.Value{Value: min(chance, 1), Error: chance*(relative+uncertainty) + floor}
	}
	return nil
}

// admittedFinds returns the chance that an admitted customer finds each number in the system.
func (t tagged) admittedFinds() []float64 {
	found := append([]float64(nil), t.findings.OnArrival[:mostPresent(t.Problem)]...)
	markov.Normalise(found)
	return found
}

// birth is the arrival rate with n present, for exponential gaps.
func (t tagged) birth(n int) float64 { return sources(t.Problem, n) * t.arriving.Row(0)[0] }

// sharedSojourn follows the number of other customers, who share the servers equally with the tagged one.
func (t tagged) sharedSojourn() *markov.Absorption {
	found := t.admittedFinds()
	var moves []markov.Move
	for others := range found {
		each := t.service.exit[0] * min(1, float64(t.Servers)/float64(others+1))
		moves = append(moves, markov.Move{From: others, To: markov.Absorbed, Rate: each})
		if others > 0 {
			moves = append(moves, markov.Move{From: others, To: others - 1, Rate: float64(others) * each})
		}
		if others+1 < len(found) {
			moves = append(moves, markov.Move{From: others, To: others + 1, Rate: t.birth(others + 1)})
		}
	}
	return markov.NewAbsorption(found, moves)
}

func (t tagged) readWaitAndSojourn(ctx context.Context, exact map[model.Metric]solver.Value) error {
	line, err := t.newLine(ctx)
	if err != nil {
		return err
	}
	start := t.waitingStart(line)
	served := len(start) // the first state of the customer's own service
	wait := markov.NewAbsorption(append([]float64(nil), start...), line.moves(nil, 0))
	if err := t.read(ctx, wait, exact, model.WaitQuantile, model.WaitAbove); err != nil {
		return err
	}

	atOnce := floats.Sum(t.admittedFinds()[:t.Servers])
	moves := line.moves(t.service.start, served)
	for from, chance := range t.service.start {
		start = append(start, atOnce*chance)
		moves = appendMoves(moves, served+from, served, 1, t.service.moves.Row(from))
		moves = append(moves, markov.Move{From: served + from, To: markov.Absorbed, Rate: t.service.exit[from]})
	}
	return t.read(ctx, markov.NewAbsorption(start, moves), exact, model.SojournQuantile, model.SojournAbove)
}

// waitingStart returns the chance that an admitted customer starts to wait in each state of the line.
func (t tagged) waitingStart(l line) []float64 {
	states := l.changes.Rows()
	start := make([]float64, len(l.places)*states)
	for waiting, chance := range t.admittedFinds()[t.Servers:] {
		n := t.Servers + waiting
		entered := t.levels(n).Up[0].After(t.steady.Phases[n])
		if chance == 0 || markov.Normalise(entered) == 0 {
			continue
		}
		servers := start[l.entries[waiting]*states:][:states]
		// The servers' state varies fastest among a level's phases, and an embedded level starts with it.
		for phase, share := range entered {
			servers[phase%states] += chance * share
		}
	}
	return start
}

// newLine refuses a line that is too large before it lists the places.
func (t tagged) newLine(ctx context.Context) (line, error) {
	blocks, err := newServerBlocks(ctx, t.service, t.Servers)
	if err != nil {
		return line{}, err
	}
	all := blocks[t.Servers]
	l := line{
		tagged: t, room: mostPresent(t.Problem) - t.Servers,
		changes: all.moves, finish: all.finish.RowSums(), restart: all.finish.Times(ctx, blocks[t.Servers-1].begin),
	}
	places := float64(l.room)
	if l.countsBehind() {
		places *= (places + 1) / 2
	}
	const mostMoves = 1 << 21 // so that listing them does not delay a cancellation
	if moves := places * float64(l.changes.NonZero()+l.restart.NonZero()+l.changes.Rows()*(1+t.service.count())); moves > mostMoves {
		return line{}, fmt.Errorf("too large: a waiting customer's chain has %.3g moves, and the limit is %d; use a smaller capacity or fewer phases", moves, mostMoves)
	}
	l.listPlaces()
	return l, ctx.Err()
}
