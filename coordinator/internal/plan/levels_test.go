package plan

import (
	"math"
	"testing"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// The bias is at most the warm-up's share of it over the length, and must vanish faster than 1/sqrt(arrivals).
func TestReplicationsLengthenWithTheStudy(t *testing.T) {
	q := model.Queue{Arrival: dist.Exponential{Rate: 1}, Service: dist.Exponential{Rate: 2}, Servers: 1, Capacity: 9}
	p, err := NewPoint(Settings{}, Place{}, q.Network(), nil)
	if err != nil {
		t.Fatal(err)
	}
	f := &statev1.Findings{Warmup: 256}
	for arrivals := 0.0; arrivals < 1e17; {
		round := p.levelRound(f, math.Inf(1), 1e18)
		unit := round.GetFirstUnit()
		arrivals += float64(round.GetReplications() * 2 * unit.GetBatchSize())
		if root := math.Sqrt(arrivals); float64(2*unit.GetBatchSize()) < 10*root || float64(unit.GetWarmup()) < 0.3*root || round.GetBlocks() != blockCount {
			t.Fatalf("after %g arrivals: %v", arrivals, round)
		}
	}
}
