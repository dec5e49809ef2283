package journal

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/hashicorp/raft"

	"github.com/tailsim/tailsim/internal/version"
)

const (
	foundingPause = 100 * time.Millisecond
	// A founder without peers has nobody to ask, but may be a wiped member whose --peers were never brought up to date.
	// In this time the leader of its cluster finds it.
	loneFounderPause = surveyPatience + 2*tendingPause
)

// foundOrWait is how a member with an empty directory starts. It cannot tell a first start from a wiped disk, so it
// founds a cluster only once every peer has said that it holds nothing either. Otherwise it takes no part in Raft,
// where its vote could elect a member that lacks what it once acknowledged, until the leader admits it.
func (r *Replica) foundOrWait() {
	founders := r.config.members(raft.Voter)
	if len(r.config.Peers) == 1 && !rest(r.alive, loneFounderPause) {
		return
	}
	for told := ""; r.clusterID() == ""; {
		name, obstacle := r.nameToFound(founders.Servers)
		if obstacle == "" {
			if r.join(name) {
				r.found(founders)
			}
			return
		}
		if obstacle != told && r.clusterID() == "" {
			r.config.Logger.Info("waiting to found or join a cluster", "reason", obstacle)
			told = obstacle
		}
		if !rest(r.alive, foundingPause) {
			return
		}
	}
}

func (r *Replica) found(founders raft.Configuration) {
	// It is refused if a quicker founder has been in touch, whose log then begins with the same members.
	if _, err := await(r, func() raft.Future { return r.raft.BootstrapCluster(founders) }); err != nil {
		r.config.Logger.Debug("left the founding to the others", "error", err)
	}
}

// nameToFound finds no obstacle if no founder has more than the list of founders, which is entry 1 of the log.
// The first founder draws the name and the others learn it, so a disk of an earlier cluster of the same peers is foreign.
func (r *Replica) nameToFound(founders []raft.Server) (name, obstacle string) {
	sightings := r.survey(r.alive, founders)
	for _, m := range sightings {
		if m.err == nil && m.report.LastIndex == 1 && m.report.Founders == r.founders() {
			name = cmp.Or(name, m.report.Cluster)
		}
	}
	for _, m := range sightings {
		switch {
		case m.err != nil:
			obstacle = fmt.Sprintf("a new cluster needs every peer, and %s does not answer: %v", m.ID, m.err)
		case m.report.LastIndex > 1 || (m.report.Cluster != "" && m.report.Cluster != name):
			return "", fmt.Sprintf("a cluster exists, and its leader will admit this coordinator if it is a member; "+
				"if not, run `tailsim cluster add %s=%s`", r.config.ID, r.config.address())
		case m.report.Founders != r.founders():
			obstacle = fmt.Sprintf("%s has other --peers; give all founders the same", m.ID)
		}
	}
	if first := founders[0].ID; name == "" && obstacle == "" && !r.isSelf(first) {
		return "", fmt.Sprintf("%s founds the cluster, once it has heard from every peer", first)
	}
	return cmp.Or(name, rand.Text()), obstacle
}

// founders is a digest of the peers, alike on each of them.
func (r *Replica) founders() string {
	digest := sha256.New()
	for _, server := range r.config.members(raft.Voter).Servers {
		fmt.Fprintf(digest, "%s=%s,", server.ID, server.Address)
	}
	return fmt.Sprintf("%.16x", digest.Sum(nil))
}

// join makes a waiting member part of a cluster, and tells whether it did.
func (r *Replica) join(cluster string) bool {
	r.joining.Lock()
	defer r.joining.Unlock()
	if r.cluster != "" || cluster == "" || r.alive.Err() != nil {
		return false
	}
	if err := r.dir.setIdentity(identity{r.config.id(), cluster}); err != nil {
		r.halt(err)
		return false
	}
	r.cluster = cluster
	return true
}

func (r *Replica) clusterID() string {
	r.joining.Lock()
	defer r.joining.Unlock()
	return r.cluster
}

func (r *Replica) report() report {
	return report{
		identity: identity{r.config.id(), r.clusterID()},
		Founders: r.founders(), LastIndex: r.raft.LastIndex(), Format: format, Version: version.String(),
	}
}
