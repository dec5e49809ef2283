package coordinator

import (
	"context"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/coordinator/internal/leader"
)

// A call waits this long for a leader, so that one made just after a start or during an election succeeds.
const leaderPatience = 10 * time.Second

var errNoLeader = status.Error(codes.Unavailable, "there is no leader, since no majority of the members is running and in touch; "+
	"`tailsim cluster` shows which are missing")

// seat is where the leader is: here, elsewhere or, if both are nil, nowhere.
type seat struct {
	here      *leader.Leader
	elsewhere *grpc.ClientConn
}

// office is the one way from a call to the current term's leader.
type office struct {
	closed <-chan struct{}
	// announce is told after each change whether there is a leader.
	announce func(led bool)

	mu      sync.Mutex
	seat    seat
	changed chan struct{} // closed and replaced at each change
}

func newOffice(ctx context.Context, announce func(led bool)) *office {
	announce(false)
	return &office{closed: ctx.Done(), announce: announce, changed: make(chan struct{})}
}

func (o *office) change(move func(*seat)) {
	o.mu.Lock()
	defer o.mu.Unlock()
	move(&o.seat)
	o.announce(o.seat != seat{})
	close(o.changed)
	o.changed = make(chan struct{})
}

// current returns the seat as it is, and a channel that is closed when it changes.
func (o *office) current() (seat, <-chan struct{}) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.seat.elsewhere != nil { // An earlier term of this node may still be winding down.
		return seat{elsewhere: o.seat.elsewhere}, o.changed
	}
	return o.seat, o.changed
}

// find waits until there is a leader.
func (o *office) find(ctx context.Context) (seat, error) {
	for timeout := time.After(leaderPatience); ; {
		found, changed := o.current()
		if found != (seat{}) {
			return found, nil
		}
		select {
		case <-changed:
		case <-timeout:
			return seat{}, errNoLeader
		case <-o.closed:
			return seat{}, leader.ErrTermOver
		case <-ctx.Done():
			return seat{}, status.FromContextError(ctx.Err()).Err()
		}
	}
}

// leader returns this node's leader. If another node leads, the error has the call forwarded there.
func (o *office) leader(ctx context.Context) (*leader.Leader, error) {
	found, err := o.find(ctx)
	if err == nil && found.here == nil {
		err = leader.ErrTermOver
	}
	return found.here, err
}
