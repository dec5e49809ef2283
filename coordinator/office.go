package coordinator

import (
	"context"
	"sync"
	"time"

	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/coordinator/internal/leader"
)

// A call waits this long for a leader, so that one made just after a start succeeds.
const leaderPatience = 5 * time.Second

// office is the one way from a call to the current term's leader.
type office struct {
	closed <-chan struct{}

	mu     sync.Mutex
	holder *leader.Leader
	filled chan struct{} // closed while there is a holder
}

func newOffice(ctx context.Context) *office {
	return &office{closed: ctx.Done(), filled: make(chan struct{})}
}

func (o *office) enter(l *leader.Leader) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.holder = l
	close(o.filled)
}

func (o *office) vacate() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.holder, o.filled = nil, make(chan struct{})
}

func (o *office) leader(ctx context.Context) (*leader.Leader, error) {
	for timeout := time.After(leaderPatience); ; {
		o.mu.Lock()
		holder, filled := o.holder, o.filled
		o.mu.Unlock()
		if holder != nil {
			return holder, nil
		}
		select {
		case <-filled:
		case <-timeout:
			return nil, leader.ErrTermOver
		case <-o.closed:
			return nil, leader.ErrTermOver
		case <-ctx.Done():
			return nil, status.FromContextError(ctx.Err()).Err()
		}
	}
}
