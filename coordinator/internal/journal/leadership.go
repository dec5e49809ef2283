package journal

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"
)

const barrierPause = 100 * time.Millisecond

// Lead implements Journal.
func (r *Replica) Lead(ctx context.Context, serve func(context.Context)) {
	resign := func() {}
	for {
		select {
		case <-ctx.Done():
			resign()
			return
		case leading := <-r.raft.LeaderCh():
			// The channel drops transitions, so even after true, true means a new term.
			resign()
			if leading {
				resign = r.beginTerm(ctx, serve)
			}
		}
	}
}

// beginTerm serves in the background, and returns a function that ends the term and waits for serve.
func (r *Replica) beginTerm(ctx context.Context, serve func(context.Context)) (resign func()) {
	term, cancel := context.WithCancel(ctx)
	var serving sync.WaitGroup
	serving.Go(func() {
		for r.catchUp() != nil { // It fails during a transfer, which may itself fail and leave this node leading.
			if !rest(term, barrierPause) {
				return
			}
		}
		if len(r.config.Peers) > 0 {
			r.config.Logger.Info("leading", "term", r.raft.CurrentTerm())
			serving.Go(func() { r.tendMembers(term) })
		}
		serve(term)
	})
	return func() {
		cancel()
		serving.Wait()
	}
}

// catchUp waits until the machine holds the commands of all earlier terms.
func (r *Replica) catchUp() error {
	term := r.raft.CurrentTerm()
	err := r.barrier()
	if err == nil {
		r.caughtUp.Store(term)
	}
	return err
}

// Follow calls moved with the leader's address whenever the leader changes, until ctx ends. The address is empty
// if there is no leader, or if this member leads.
func (r *Replica) Follow(ctx context.Context, moved func(address string)) {
	changes := make(chan raft.Observation, 1)
	observer := raft.NewObserver(changes, false, func(o *raft.Observation) bool {
		_, ok := o.Data.(raft.LeaderObservation)
		return ok
	})
	r.raft.RegisterObserver(observer)
	defer r.raft.DeregisterObserver(observer)
	for last := raft.ServerAddress(""); ; {
		address, id := r.raft.LeaderWithID()
		if r.isSelf(id) {
			address = ""
		}
		if address != last {
			if last = address; address != "" {
				r.config.Logger.Info("following", "leader", id, "address", address)
			}
			moved(string(address))
		}
		select {
		case <-changes:
		case <-ctx.Done():
			return
		}
	}
}

func (r *Replica) isSelf(id raft.ServerID) bool { return string(id) == r.config.id() }

// Confirm returns nil if a majority still takes this member for its leader, so that what it reads is not stale.
func (r *Replica) Confirm() error {
	if err := r.verifyLeader(); err != nil {
		return err
	}
	// It may have lost the lead and won it again, and not yet have applied what another leader did meanwhile.
	if r.raft.CurrentTerm() != r.caughtUp.Load() {
		return raft.ErrLeadershipLost
	}
	return nil
}

func (r *Replica) verifyLeader() error {
	servers := r.servers()
	switch {
	case len(servers) == 1:
		return nil
	case len(voters(servers)) < len(servers): // VerifyLeader would count the members without a vote.
		return r.barrier()
	}
	_, err := await(r, r.raft.VerifyLeader)
	return err
}

// HandOver makes another member the leader, if this one leads and another can. That saves the wait for an election.
func (r *Replica) HandOver(ctx context.Context) error {
	servers := voters(r.servers())
	if r.raft.State() != raft.Leader || len(servers) < 2 || r.alive.Err() != nil {
		return nil //nolint:nilerr // A halted replica has nothing to hand over.
	}
	heirs := slices.DeleteFunc(r.survey(ctx, servers), func(m sighting) bool { return r.isSelf(m.ID) || !r.serves(m) })
	if len(heirs) == 0 {
		return errors.New("no other member answers")
	}
	heir := slices.MaxFunc(heirs, func(a, b sighting) int { return cmp.Compare(a.report.LastIndex, b.report.LastIndex) })
	if _, err := await(r, func() raft.Future { return r.raft.LeadershipTransferToServer(heir.ID, heir.Address) }); err != nil {
		return err
	}
	r.config.Logger.Info("handed over", "leader", heir.ID)
	// The heir may need this member's vote, so it has to stay until the election is over.
	for deadline := time.Now().Add(peerSilence); time.Now().Before(deadline) && rest(ctx, peerSilence/100); {
		if address, _ := r.raft.LeaderWithID(); address != "" {
			break
		}
	}
	return nil
}
