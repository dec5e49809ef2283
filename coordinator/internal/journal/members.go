package journal

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

const (
	tendingPause = 500 * time.Millisecond
	// A member gets its vote once it is at most this many entries behind, so that commits never wait for it for long.
	toleratedLag = 64
	foreignData  = "it holds the data of another cluster; stop it, empty its data directory and start it again"
)

// tendMembers admits members that have come up empty, and gives each its vote once it has caught up.
func (r *Replica) tendMembers(term context.Context) {
	for {
		committed := r.raft.CommitIndex()
		for _, m := range r.survey(term, r.servers()) {
			if err := r.tend(term, m, committed); err != nil && term.Err() == nil {
				r.config.Logger.Warn("could not bring a member in", "member", m.ID, "error", err)
			}
		}
		if !rest(term, tendingPause) {
			return
		}
	}
}

func (r *Replica) tend(term context.Context, m sighting, committed uint64) error {
	r.changing.Lock()
	defer r.changing.Unlock()
	switch {
	case m.err != nil || !slices.Contains(r.servers(), m.Server):
		return nil
	case m.report.Cluster == "":
		// Even for a member without a vote this commits, and so proves that no later leader has given it one.
		if err := r.change(func() raft.IndexFuture { return r.raft.DemoteVoter(m.ID, 0, 0) }); err != nil {
			return err
		}
		r.config.Logger.Info("admitting a member", "member", m.ID)
		ctx, cancel := context.WithTimeout(term, surveyPatience)
		defer cancel()
		_, err := r.network.ask(ctx, string(m.Address), forAdmit)
		return err
	case m.Suffrage != raft.Voter && r.serves(m) && m.report.LastIndex > 0 && m.report.LastIndex+toleratedLag >= committed:
		r.config.Logger.Info("a member has caught up", "member", m.ID)
		return r.change(func() raft.IndexFuture { return r.raft.AddVoter(m.ID, m.Address, 0, 0) })
	}
	return nil
}

// change commits a change of members. Raft takes no snapshot until another entry has followed it.
func (r *Replica) change(start func() raft.IndexFuture) error {
	_, err := await(r, start)
	if err == nil {
		err = r.barrier()
	}
	if err != nil {
		return unavailable(err)
	}
	return nil
}

// Add makes a running coordinator a member, or gives a member a new address. The vote follows once it has caught up.
func (r *Replica) Add(ctx context.Context, id, address string) error {
	if err := cmp.Or(checkID("id", id), checkAddress("address", address)); err != nil {
		return err
	}
	r.changing.Lock()
	defer r.changing.Unlock()
	newcomer := raft.Server{ID: raft.ServerID(id), Address: raft.ServerAddress(address)}
	if err := r.obstacleToAdding(ctx, newcomer); err != nil {
		return status.Errorf(codes.FailedPrecondition, "cannot add %s: %v", id, err)
	}
	// A coordinator that began alone has not recorded its own address yet.
	self := raft.Server{ID: raft.ServerID(r.config.ID), Address: raft.ServerAddress(r.config.address())}
	for _, server := range []raft.Server{self, newcomer} {
		if err := r.change(func() raft.IndexFuture { return r.raft.AddNonvoter(server.ID, server.Address, 0, 0) }); err != nil {
			return err
		}
	}
	r.config.Logger.Info("added a member", "member", id, "address", address)
	return nil
}

func (r *Replica) obstacleToAdding(ctx context.Context, newcomer raft.Server) error {
	others := slices.DeleteFunc(r.servers(), func(s raft.Server) bool { return s.ID == newcomer.ID })
	known := len(others) < len(r.servers())
	switch {
	case len(r.config.Peers) == 0:
		return errors.New("this coordinator was started without --peers, so no other can reach it")
	case len(others) >= maxMembers:
		return errors.New("the cluster has as many members as it can have; remove one first")
	case slices.ContainsFunc(others, func(s raft.Server) bool { return s.Address == newcomer.Address }):
		return errors.New("another member has that address; remove it first")
	case r.isSelf(newcomer.ID) && string(newcomer.Address) != r.config.address():
		return errors.New("it is the leader, and its --peers give it another address")
	}
	switch m := r.sight(ctx, newcomer); {
	case m.err != nil:
		return errors.New(m.err.Error() + "; start it first, with this --node-id, with --peers and with the cluster's credentials")
	case m.report.Cluster != "" && !r.serves(m):
		return errors.New(foreignData)
	case m.report.Cluster != "" && !known:
		return errors.New("it holds data from an earlier membership; stop it, empty its data directory and start it again")
	}
	return nil
}

// Votes tells whether a member has its vote, and whether it is a member at all.
func (r *Replica) Votes(id string) (voter, member bool) {
	for _, server := range r.servers() {
		if string(server.ID) == id {
			return server.Suffrage == raft.Voter, true
		}
	}
	return false, false
}

// Remove takes a member out, unless the rest could not carry on. Asked to remove itself, the leader hands over and
// answers UNAVAILABLE, so that the call goes to its heir.
func (r *Replica) Remove(ctx context.Context, id string) error {
	r.changing.Lock()
	defer r.changing.Unlock()
	if _, member := r.Votes(id); !member {
		return status.Errorf(codes.NotFound, "there is no member %.80q", id)
	}
	staying := r.survey(ctx, slices.DeleteFunc(voters(r.servers()), func(s raft.Server) bool { return string(s.ID) == id }))
	all := len(staying)
	if serving := len(slices.DeleteFunc(staying, func(m sighting) bool { return !r.serves(m) })); 2*serving <= all {
		return status.Errorf(codes.FailedPrecondition, "without %s, %d of %d voters would be running, which is no majority; "+
			"first add a member, or start or remove those that are down", id, serving, all)
	}
	if r.isSelf(raft.ServerID(id)) {
		return unavailable(cmp.Or(r.HandOver(ctx), raft.ErrNotLeader))
	}
	if err := r.change(func() raft.IndexFuture { return r.raft.RemoveServer(raft.ServerID(id), 0, 0) }); err != nil {
		return err
	}
	r.config.Logger.Info("removed a member", "member", id)
	return nil
}
