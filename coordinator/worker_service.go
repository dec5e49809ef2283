package coordinator

import (
	"github.com/tailsim/tailsim/coordinator/internal/state"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

type workerService struct {
	pb.UnimplementedWorkerServiceServer
	office  *office
	machine *state.Machine
}

func (s *workerService) Work(stream pb.WorkerService_WorkServer) error {
	l, err := s.office.leader(stream.Context())
	if err != nil {
		return err
	}
	return l.Serve(stream)
}
