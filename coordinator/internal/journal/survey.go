package journal

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const surveyPatience = 2 * time.Second

// sighting is a member with its report, or with why there is none.
type sighting struct {
	raft.Server
	report report
	err    error
}

// servers returns the members as this one last heard of them.
func (r *Replica) servers() []raft.Server {
	return slices.Clone(r.raft.GetConfiguration().Configuration().Servers)
}

func voters(servers []raft.Server) []raft.Server {
	return slices.DeleteFunc(slices.Clone(servers), func(s raft.Server) bool { return s.Suffrage != raft.Voter })
}

// survey asks all the servers at once for their reports.
func (r *Replica) survey(ctx context.Context, servers []raft.Server) []sighting {
	sightings := make([]sighting, len(servers))
	var asking sync.WaitGroup
	for i, server := range servers {
		asking.Go(func() { sightings[i] = r.sight(ctx, server) })
	}
	asking.Wait()
	return sightings
}

func (r *Replica) sight(ctx context.Context, server raft.Server) sighting {
	if r.isSelf(server.ID) {
		return sighting{Server: server, report: r.report()}
	}
	ctx, cancel := context.WithTimeout(ctx, surveyPatience)
	defer cancel()
	answer, err := r.network.ask(ctx, string(server.Address), forReport)
	switch failure, _ := errors.AsType[*net.OpError](err); {
	case errors.Is(err, context.DeadlineExceeded):
		err = fmt.Errorf("silent for %v", surveyPatience)
	case failure != nil && failure.Source != nil: // The local port would make each error differ from the last.
		err = failure.Err
	case err != nil:
	case answer.ID != string(server.ID):
		err = fmt.Errorf("the coordinator at %s is %q", server.Address, answer.ID)
	case answer.Format != format:
		err = fmt.Errorf("it keeps data in format %d, and this coordinator in format %d", answer.Format, format)
	}
	return sighting{server, answer, err}
}

// serves tells whether a member answered as part of this cluster.
func (r *Replica) serves(m sighting) bool {
	return m.err == nil && m.report.Cluster != "" && m.report.Cluster == r.clusterID()
}

// Members describes each member, in order of id, as this one sees it.
func (r *Replica) Members(ctx context.Context) (members []*pb.Member) {
	servers := r.servers()
	if len(servers) == 0 {
		servers = r.config.members(raft.Voter).Servers
	}
	sightings := r.survey(ctx, servers)
	_, leader := r.raft.LeaderWithID()
	for _, m := range sightings {
		member := &pb.Member{Id: string(m.ID), Voter: m.Suffrage == raft.Voter, Version: m.report.Version, LastIndex: m.report.LastIndex}
		if len(r.config.Peers) > 0 {
			member.Address = string(m.Address)
		}
		switch {
		case m.err != nil:
			member.State, member.Problem = pb.MemberState_MEMBER_STATE_UNREACHABLE, strings.ToValidUTF8(m.err.Error(), "?")
		case m.report.Cluster != "" && r.clusterID() != "" && !r.serves(m):
			member.State, member.Problem = pb.MemberState_MEMBER_STATE_UNREACHABLE, foreignData
		case m.ID == leader:
			member.State = pb.MemberState_MEMBER_STATE_LEADER
		case m.report.Cluster == "" || !member.Voter:
			member.State = pb.MemberState_MEMBER_STATE_JOINING
		default:
			member.State = pb.MemberState_MEMBER_STATE_FOLLOWER
		}
		members = append(members, member)
	}
	slices.SortFunc(members, func(a, b *pb.Member) int { return strings.Compare(a.GetId(), b.GetId()) })
	return members
}

// Status is where a replica stands in Raft.
type Status struct {
	// State is Leader, Follower, Candidate or Shutdown.
	State                                      string
	Term, LastIndex, CommitIndex, AppliedIndex uint64
	Voters                                     int
}

// Status asks no other member, so it is cheap.
func (r *Replica) Status() Status {
	return Status{
		State: r.raft.State().String(), Term: r.raft.CurrentTerm(), Voters: len(voters(r.servers())),
		LastIndex: r.raft.LastIndex(), CommitIndex: r.raft.CommitIndex(), AppliedIndex: r.raft.AppliedIndex(),
	}
}
