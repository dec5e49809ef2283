package client

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"net"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Client is a connection to whichever of its coordinators answers. It is safe for concurrent use.
//
// A call that finds no coordinator is retried, for 2 seconds if none has ever answered and for 30 otherwise, and then
// fails with UNAVAILABLE. SubmitStudy and SizeStudy are retried only if they carry a request id.
type Client struct {
	pb.StudyServiceClient
	links   []*link
	conn    grpc.ClientConnInterface
	servers string
	reached atomic.Bool
}

// Dial returns a client of the coordinators at the given HOST:PORT addresses. It connects on first use, and stays with
// the first to be ready until that one fails or falls silent. The options override the defaults, among which is a
// connection without TLS; see WithTLS and WithToken.
func Dial(servers []string, options ...grpc.DialOption) (*Client, error) {
	addresses, err := parse(servers)
	if err != nil {
		return nil, err
	}
	c := &Client{servers: strings.Join(addresses, ", ")}
	for _, address := range addresses {
		conn, err := connect(address, options)
		if err != nil {
			return nil, errors.Join(fmt.Errorf("connecting to %s: %w", address, err), c.Close())
		}
		c.links = append(c.links, &link{conn})
	}
	if c.conn = (retrying{c.links[0], c}); len(c.links) > 1 {
		c.conn = retrying{&failover{links: c.links}, c}
	}
	c.StudyServiceClient = pb.NewStudyServiceClient(c.conn)
	return c, nil
}

func connect(address string, options []grpc.DialOption) (*grpc.ClientConn, error) {
	defaults := []grpc.DialOption{
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 10 * time.Second, Timeout: 10 * time.Second}),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 100 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second},
			MinConnectTimeout: 5 * time.Second,
		}),
	}
	// Host names reach the dialer as they are, so each attempt looks them up afresh.
	return grpc.NewClient("passthrough:///"+url.PathEscape(address), append(defaults, options...)...)
}

func parse(servers []string) ([]string, error) {
	if len(servers) == 0 {
		return nil, invalid.Fieldf("server", "no address given; use HOST:PORT, such as 127.0.0.1:7070")
	}
	addresses := make([]string, len(servers))
	for i, server := range servers {
		server = strings.TrimSpace(server)
		_, port, err := net.SplitHostPort(server)
		if err == nil {
			_, err = strconv.ParseUint(port, 10, 16)
		}
		if err != nil {
			return nil, invalid.Fieldf("server", "%q is not an address; use HOST:PORT, such as 127.0.0.1:7070", server)
		}
		addresses[i] = server
	}
	return addresses, nil
}

// Conn returns the connection, for the coordinator's other services.
func (c *Client) Conn() grpc.ClientConnInterface { return c.conn }

// Close ends the connection and all calls on it. Studies go on.
func (c *Client) Close() (err error) {
	for _, l := range c.links {
		err = errors.Join(err, l.Close())
	}
	return err
}

// Submit starts a study exactly once, however often the call has to be retried, and returns without waiting for it.
// To be safe across restarts of the caller too, use SubmitStudy with a request id of your own.
func (c *Client) Submit(ctx context.Context, spec *pb.StudySpec) (*pb.Study, error) {
	response, err := c.SubmitStudy(ctx, &pb.SubmitStudyRequest{Spec: spec, RequestId: rand.Text()})
	return response.GetStudy(), err
}
