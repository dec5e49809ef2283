package coordinator

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	"math"
	"net"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/tailsim/tailsim/coordinator/internal/journal"
	"github.com/tailsim/tailsim/coordinator/internal/leader"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const reroutePause = 50 * time.Millisecond

// router takes each call of tailsim's services to the leader, so that a caller needs to know of no leader.
type router struct {
	office  *office
	replica *journal.Replica
}

// follow keeps a connection to the leader in the office. Closing the old one ends the calls that were forwarded
// on it, even if the old leader has fallen silent.
func (r router) follow(ctx context.Context) {
	move := func(address string) {
		r.office.change(func(s *seat) {
			if s.elsewhere != nil {
				s.elsewhere.Close()
			}
			if s.elsewhere = nil; address != "" {
				s.elsewhere = r.dial(address)
			}
		})
	}
	defer move("")
	r.replica.Follow(ctx, move)
}

func (r router) dial(address string) *grpc.ClientConn {
	conn, _ := grpc.NewClient("passthrough:///leader", // Nothing here can be refused.
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return r.replica.DialCalls(ctx, address) }),
		grpc.WithTransportCredentials(insecure.NewCredentials()), // The peers' port has done the TLS.
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: backoff.Config{BaseDelay: reroutePause, MaxDelay: reroutePause}, MinConnectTimeout: leaderPatience}),
	)
	return conn
}

// needsLeader tells whether a method is for the leader. A new service of tailsim's is, unless it is named here.
func needsLeader(method string) bool {
	switch method {
	case pb.StudyService_ValidateStudy_FullMethodName, pb.StudyService_SolveStudy_FullMethodName:
		return false
	}
	return strings.HasPrefix(method, "/tailsim.")
}

// route serves a call once: here, or at the leader. A call that a peer has forwarded is not forwarded again.
func (r router) route(ctx context.Context, here func() error, forward func(*grpc.ClientConn) error) error {
	found, err := r.office.find(ctx)
	switch {
	case err != nil:
		return err
	case found.here != nil && r.replica.Confirm() == nil:
		return here()
	case found.here != nil || originOf(ctx) == fromPeer:
		return leader.ErrTermOver
	}
	if err = forward(found.elsewhere); status.Code(err) == codes.Canceled && ctx.Err() == nil {
		return leader.ErrTermOver // follow has closed the connection.
	}
	return err
}

// persist routes a call that is safe to repeat, again and again while leaders come and go.
func (r router) persist(ctx context.Context, here func() error, forward func(*grpc.ClientConn) error) error {
	var outage time.Time
	for {
		start := time.Now()
		err := r.route(ctx, here, forward)
		if status.Code(err) != codes.Unavailable || errors.Is(err, errNoLeader) || originOf(ctx) == fromPeer {
			return err
		}
		if outage.IsZero() || time.Since(start) > leaderPatience { // An attempt that lasted was being served.
			outage = time.Now()
		}
		if time.Since(outage) > leaderPatience {
			return err
		}
		select {
		case <-time.After(reroutePause):
		case <-r.office.closed:
			return err
		}
	}
}

func (r router) unary(ctx context.Context, request any, call *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (response any, err error) {
	if !needsLeader(call.FullMethod) {
		return handle(ctx, request)
	}
	here := func() (err error) {
		response, err = handle(ctx, request)
		return err
	}
	forward := func(conn *grpc.ClientConn) error {
		response = &emptypb.Empty{} // It keeps every field, as unknown ones.
		return conn.Invoke(ctx, call.FullMethod, request, response)
	}
	if call.FullMethod == pb.ClusterService_GetCluster_FullMethodName {
		// It is needed most when there is no leader.
		if found, _ := r.office.current(); found.elsewhere == nil || r.route(ctx, here, forward) != nil {
			err = here()
		}
		return response, err
	}
	if message, ok := request.(proto.Message); ok {
		supplyRequestID(message.ProtoReflect())
	}
	err = r.persist(ctx, here, forward)
	return response, err
}

// supplyRequestID makes a call that creates something safe to repeat, if its caller has not.
func supplyRequestID(request protoreflect.Message) {
	if field := request.Descriptor().Fields().ByName("request_id"); field != nil && !request.Has(field) {
		request.Set(field, protoreflect.ValueOfString(rand.Text()))
	}
}

func (r router) stream(service any, stream grpc.ServerStream, call *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
	if !needsLeader(call.FullMethod) {
		return handle(service, stream)
	}
	here := func() error { return handle(service, stream) }
	forward := func(conn *grpc.ClientConn) error { return relay(conn, call.FullMethod, stream) }
	if call.FullMethod != pb.StudyService_WatchStudy_FullMethodName {
		return r.route(stream.Context(), here, forward)
	}
	// Each message of a watch stands alone, so the next leader can simply be asked again.
	caller, request := stream, &pb.WatchStudyRequest{}
	if err := caller.RecvMsg(request); err != nil {
		return err
	}
	return r.persist(caller.Context(),
		func() error { return handle(service, &reasked{caller, request}) },
		func(conn *grpc.ClientConn) error { return relay(conn, call.FullMethod, &reasked{caller, request}) })
}

// reasked is a stream whose one request has been read before.
type reasked struct {
	grpc.ServerStream
	request proto.Message
}

func (s *reasked) RecvMsg(into any) error {
	if s.request == nil {
		return io.EOF
	}
	data, err := proto.Marshal(s.request)
	if s.request = nil; err != nil {
		return err
	}
	return proto.Unmarshal(data, into.(proto.Message))
}

// relay passes messages between a caller and the leader, without decoding them, until the leader ends the call.
func relay(conn *grpc.ClientConn, method string, caller grpc.ServerStream) error {
	ctx, cancel := context.WithCancel(caller.Context())
	defer cancel()
	upstream, err := conn.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, method)
	if err != nil {
		return err
	}
	go func() {
		// The outcome of a broken call reaches the other direction.
		if pump(caller.RecvMsg, upstream.SendMsg) == nil {
			_ = upstream.CloseSend()
		}
	}()
	return pump(upstream.RecvMsg, caller.SendMsg)
}

// pump returns nil once the sender has finished.
func pump(receive, send func(any) error) error {
	for {
		message := &emptypb.Empty{}
		if err := receive(message); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := send(message); err != nil {
			return err
		}
	}
}
