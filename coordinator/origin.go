package coordinator

import (
	"context"
	"net"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/tap"
)

// origin tells by which way a connection reached the gRPC server.
type origin string

const (
	// fromOutside is the API port, whose callers must show a token.
	fromOutside origin = "outside"
	// fromInside is this process, on behalf of a caller of the HTTP port who has shown one.
	fromInside origin = "inside"
	// fromPeer is another member, which has shown its certificate and checked the token of the caller whom it forwards.
	fromPeer origin = "peer"
)

func (o origin) AuthType() string { return string(o) }

func originOf(ctx context.Context) origin {
	if caller, ok := peer.FromContext(ctx); ok {
		if way, ok := caller.AuthInfo.(origin); ok {
			return way
		}
	}
	return fromOutside
}

// vouchedListener marks its connections as coming from callers who are already authenticated.
type vouchedListener struct {
	net.Listener
	origin origin
}

type vouchedConn struct {
	net.Conn
	origin origin
}

func (l vouchedListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return vouchedConn{conn, l.origin}, nil
}

// doorway shakes hands as the API port must, and lets vouched connections pass.
type doorway struct {
	credentials.TransportCredentials
}

func newDoorway(security *Security) doorway {
	if security == nil {
		return doorway{insecure.NewCredentials()}
	}
	return doorway{credentials.NewTLS(security.serverTLS())}
}

func (d doorway) ServerHandshake(conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	if vouched, ok := conn.(vouchedConn); ok {
		return vouched.Conn, vouched.origin, nil
	}
	return d.TransportCredentials.ServerHandshake(conn)
}

// checkToken runs on a call's headers, so a stranger's message is never read.
func (s *Security) checkToken(ctx context.Context, call *tap.Info) (context.Context, error) {
	if originOf(ctx) != fromOutside {
		return ctx, nil
	}
	return ctx, s.authorize(bearerToken(call.Header.Get("authorization")), roleFor(call.FullMethodName))
}
