package client

import (
	"context"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
)

const (
	retryPause = 100 * time.Millisecond
	// A wrong address should fail soon, while a restart or an election is worth waiting for.
	firstPatience = 2 * time.Second
	laterPatience = 30 * time.Second
	// An attempt that lasted this long was being served, so its end begins a new outage. It is well above the time for
	// which a coordinator without a leader holds a call, or such calls would be repeated for ever.
	servedAttempt = 20 * time.Second
)

// retrying repeats the unary calls that find no coordinator.
type retrying struct {
	grpc.ClientConnInterface
	client *Client
}

func (r retrying) Invoke(ctx context.Context, method string, request, reply any, options ...grpc.CallOption) error {
	c := r.client
	keyed, creates := request.(interface{ GetRequestId() string })
	repeatable := !creates || keyed.GetRequestId() != ""
	var outage time.Time
	for {
		var remote peer.Peer
		start := time.Now()
		err := r.ClientConnInterface.Invoke(ctx, method, request, reply, append([]grpc.CallOption{grpc.Peer(&remote)}, options...)...)
		if remote.Addr != nil {
			c.reached.Store(true)
		}
		if status.Code(err) != codes.Unavailable {
			return err
		}
		if outage.IsZero() || time.Since(start) > servedAttempt {
			outage = time.Now()
		}
		if !repeatable || time.Since(outage) > c.patience() {
			return c.unreachable(err)
		}
		if err := pause(ctx); err != nil {
			return err
		}
	}
}

func (c *Client) patience() time.Duration {
	if c.reached.Load() {
		return laterPatience
	}
	return firstPatience
}

func (c *Client) unreachable(err error) error {
	return status.Errorf(codes.Unavailable, "no coordinator is serving at %s: %s", c.servers, status.Convert(err).Message())
}

func pause(ctx context.Context) error {
	select {
	case <-time.After(retryPause):
		return nil
	case <-ctx.Done():
		return status.FromContextError(ctx.Err()).Err()
	}
}
