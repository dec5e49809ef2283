package lease

import (
	"fmt"
	"testing"
)

// BenchmarkLeaseAndSettle times one unit's way through a pool whose workers are all busy.
func BenchmarkLeaseAndSettle(b *testing.B) {
	for _, size := range []int{10, 1000, 10_000} {
		pool, workers := newRig(), make([]*remote, size)
		round := open(pool.NewShare(0), 0, 1<<40, 2*shortUnit)
		for i := range workers {
			workers[i] = join(pool, "w", 1)
		}
		turn := 0
		b.Run(fmt.Sprint(size, " workers"), func(b *testing.B) {
			for ; b.Loop(); turn++ {
				if w := workers[turn%size]; w.held() > 0 {
					w.finish(w.pop())
				}
				if turn%64 == 0 {
					_, _ = taken(round)
				}
			}
		})
	}
}
