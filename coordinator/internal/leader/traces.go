package leader

import (
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Upload records a valid chunk of a trace, and returns how many of the trace's values are then held.
func (l *Leader) Upload(request *pb.UploadTraceRequest) (held int, err error) {
	err = l.node.Journal.Commit(&statev1.Command{Change: &statev1.Command_Chunk{Chunk: &statev1.Chunk{
		Digest: request.GetDigest(), Count: request.GetCount(), Offset: request.GetOffset(), Values: request.GetValues(), Time: timestamppb.Now(),
	}}})
	values, _ := l.node.Machine.Trace(request.GetDigest())
	return len(values), err
}

// expireTraces runs until the term ends.
func (l *Leader) expireTraces() {
	const period = 30 * time.Second
	for {
		select {
		case <-l.term.Done():
			return
		case now := <-time.After(period):
			if command := l.node.Machine.Expiry(now); command != nil {
				_ = l.node.Journal.Commit(command) // It is tried again, by this leader or the next.
			}
		}
	}
}
