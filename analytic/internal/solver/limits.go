package solver

import (
	"errors"
	"fmt"
)

// Limits on one solve, which a solver checks with CheckSize before it starts.
const (
	MaxBytes = 1 << 30
	// MaxOperations is the number of multiply-adds that one core does in about ten seconds.
	MaxOperations = 2e10
	// MaxListed is the most entries given of an unbounded queue's occupancy.
	MaxListed = 1 << 16
)

// ErrOverloaded is the failure for a queue with no steady state.
var ErrOverloaded = errors.New("the load is 1 or more, so the queue grows without end; lower the load or set a capacity")

// CheckSize refuses a solve that would hold too many float64 numbers or do too many multiply-adds.
// size describes the model, as in "80 levels of 160 phases".
func CheckSize(size string, numbers, operations float64) error {
	return CheckCost(size, "use a smaller capacity, fewer servers or fewer phases", numbers, operations)
}

// CheckCost is CheckSize with another remedy.
func CheckCost(size, remedy string, numbers, operations float64) error {
	if bytes := 8 * numbers; bytes > MaxBytes {
		return fmt.Errorf("too large: %s would take %.3g GiB, and the limit is %d GiB; %s", size, bytes/(1<<30), MaxBytes>>30, remedy)
	}
	if operations > MaxOperations {
		return fmt.Errorf("too large: %s would take %.2g operations, and the limit is %.2g; %s", size, operations, MaxOperations, remedy)
	}
	return nil
}
