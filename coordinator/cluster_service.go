package coordinator

import (
	"bufio"
	"bytes"
	"context"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/coordinator/internal/journal"
	"github.com/tailsim/tailsim/coordinator/internal/leader"
	"github.com/tailsim/tailsim/coordinator/internal/state"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	backupPieceBytes = 1 << 20 // within what any gRPC client accepts
	votePause        = 100 * time.Millisecond
)

var errNoMembers = status.Error(codes.FailedPrecondition, "this coordinator keeps its studies in memory, and so has no members")

type clusterService struct {
	pb.UnimplementedClusterServiceServer
	office  *office
	machine *state.Machine
	replica *journal.Replica // nil without a data directory
}

func (s *clusterService) GetCluster(ctx context.Context, _ *pb.GetClusterRequest) (*pb.GetClusterResponse, error) {
	response := &pb.GetClusterResponse{}
	if s.replica != nil {
		response.Members = s.replica.Members(ctx)
	}
	for _, member := range response.Members {
		if member.GetState() == pb.MemberState_MEMBER_STATE_LEADER {
			response.Leader = member.GetId()
		}
	}
	if found, _ := s.office.current(); found.here != nil {
		response.Workers = found.here.Workers()
	}
	return response, nil
}

// leading returns nil if this node can change the members.
func (s *clusterService) leading(ctx context.Context) error {
	if s.replica == nil {
		return errNoMembers
	}
	_, err := s.office.leader(ctx)
	return err
}

func (s *clusterService) AddMember(ctx context.Context, request *pb.AddMemberRequest) (*pb.AddMemberResponse, error) {
	if err := s.leading(ctx); err != nil {
		return nil, err
	}
	if err := s.replica.Add(ctx, request.GetId(), request.GetAddress()); err != nil {
		return nil, err
	}
	for {
		switch voter, member := s.replica.Votes(request.GetId()); {
		case voter:
			return &pb.AddMemberResponse{}, nil
		case !member:
			return nil, status.Errorf(codes.Aborted, "%s was removed before it had caught up", request.GetId())
		}
		select {
		case <-time.After(votePause):
		case <-s.office.closed:
			return nil, leader.ErrTermOver
		case <-ctx.Done():
			return nil, status.FromContextError(ctx.Err()).Err()
		}
	}
}

func (s *clusterService) RemoveMember(ctx context.Context, request *pb.RemoveMemberRequest) (*pb.RemoveMemberResponse, error) {
	if err := s.leading(ctx); err != nil {
		return nil, err
	}
	return &pb.RemoveMemberResponse{}, s.replica.Remove(ctx, request.GetId())
}

func (s *clusterService) Backup(_ *pb.BackupRequest, stream pb.ClusterService_BackupServer) error {
	if _, err := s.office.leader(stream.Context()); err != nil {
		return err
	}
	pieces := bufio.NewWriterSize(backupSender{stream}, backupPieceBytes)
	if err := journal.WriteBackup(pieces, s.machine); err != nil {
		return err
	}
	return pieces.Flush()
}

type backupSender struct {
	stream pb.ClusterService_BackupServer
}

func (b backupSender) Write(data []byte) (int, error) {
	for piece := range slices.Chunk(data, backupPieceBytes) {
		if err := b.stream.Send(&pb.BackupResponse{Data: bytes.Clone(piece)}); err != nil {
			return 0, err
		}
	}
	return len(data), nil
}
