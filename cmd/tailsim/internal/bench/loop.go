package bench

import (
	"context"
	"math"
	"math/rand/v2"
)

// plainLoop is the baseline: Lomax(2.5)/D/1/31 at load 0.85 by Lindley's recursion, with the standard library's
// generator, log and exp. baseline/loop.c is its counterpart in C.
func plainLoop(ctx context.Context, arrivals uint64) (loss, meanWait float64, err error) {
	const (
		shape, load, capacity = 2.5, 0.85, 31
		scale                 = (shape - 1) / load
		checkEvery            = 1 << 16
	)
	random := rand.NewPCG(1, 2)
	var admitted, backlog, waits float64
	for i := range arrivals {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return 0, 0, ctx.Err()
		}
		u := float64(random.Uint64()>>11+1) / (1 << 53)
		backlog = max(backlog-scale*(math.Exp(-math.Log(u)/shape)-1), 0)
		if backlog <= capacity-1 {
			admitted++
			waits += backlog
			backlog++
		}
	}
	return 1 - admitted/float64(arrivals), waits / admitted, nil
}
