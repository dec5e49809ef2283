//go:build faults && linux

package e2e

import (
	"context"
	"crypto/tls"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/internal/credentials"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// replica is a coordinator with its disk, running or not.
type replica struct {
	*process
	id, dir string
	site    *site
}

// testbed is a secured cluster of three coordinators and two workers behind a switchboard.
type testbed struct {
	*switchboard
	random  *rand.Rand
	secrets string
	sites   []*site // one more than there are replicas
	// replicas are the members. made counts them and those before them, to name the next.
	replicas []*replica
	made     int
	workers  []*process
	api      *client.Client
}

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newTestbed(t *testing.T, seed uint64) *testbed {
	b := &testbed{switchboard: &switchboard{t: t}, random: rand.New(rand.NewPCG(seed, 0)), secrets: t.TempDir()}
	output(t, "", "cluster", "credentials", b.secrets)
	for range 4 {
		b.sites = append(b.sites, b.newSite())
	}
	for _, at := range b.sites[:3] {
		b.replicas = append(b.replicas, b.newReplica(at))
	}
	b.api = b.dial(b.sites...)
	b.launch(b.shuffled()...)
	b.workers = []*process{b.startWorker(), b.startWorker()}
	return b
}

func (b *testbed) newReplica(at *site) *replica {
	b.made++
	return &replica{id: fmt.Sprint("m", b.made), dir: b.t.TempDir(), site: at}
}

func (b *testbed) shuffled() []*replica {
	order := slices.Clone(b.replicas)
	b.random.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	return order
}

// besides returns the other replicas, in random order.
func (b *testbed) besides(r *replica) []*replica {
	return slices.DeleteFunc(b.shuffled(), func(other *replica) bool { return other == r })
}

// dither waits for a random part of the given time.
func (b *testbed) dither(most time.Duration) { time.Sleep(time.Duration(b.random.Int64N(int64(most)))) }

func addressesOf(sites []*site, port func(*site) *proxy) (addresses []string) {
	for _, at := range sites {
		addresses = append(addresses, port(at).address())
	}
	return addresses
}

func apiPort(at *site) *proxy { return at.api }

func (b *testbed) dial(sites ...*site) *client.Client {
	dir := filepath.Join(b.secrets, credentials.ClientDir)
	authority, err := credentials.ReadAuthority(filepath.Join(dir, credentials.AuthorityFile))
	noError(b.t, err)
	token, err := os.ReadFile(filepath.Join(dir, credentials.ClientTokenFile))
	noError(b.t, err)
	api, err := client.Dial(addressesOf(sites, apiPort), client.WithTLS(&tls.Config{RootCAs: authority}), client.WithToken(strings.TrimSpace(string(token))))
	noError(b.t, err)
	b.t.Cleanup(func() { api.Close() })
	return api
}

// cluster runs a tailsim cluster command as a client.
func (b *testbed) cluster(args ...string) {
	b.t.Helper()
	output(b.t, "", slices.Concat([]string{"cluster"}, args, []string{
		"--server", strings.Join(addressesOf(b.sites, apiPort), ","), "--credentials", filepath.Join(b.secrets, credentials.ClientDir),
	})...)
}

// as returns a command line with the flags that say which member it is for.
func (b *testbed) as(r *replica, args ...string) []string {
	var peers []string
	for _, peer := range b.replicas {
		peers = append(peers, peer.id+"="+peer.site.api.address())
	}
	return append(args, "--node-id", r.id, "--data-dir", r.dir, "--peers", strings.Join(peers, ","))
}

func (b *testbed) launch(replicas ...*replica) {
	const anyPort = "127.0.0.1:0"
	for _, r := range replicas {
		r.process = start(b.t, b.as(r, "coordinator", "--listen", anyPort, "--raft-listen", anyPort, "--http-listen", "off", "--lease", "3s",
			"--credentials", filepath.Join(b.secrets, credentials.CoordinatorDir))...)
	}
	for _, r := range replicas {
		api, peers := r.await(b.t, `msg=serving address=(\S+)`), r.await(b.t, `msg="serving peers" address=(\S+)`)
		r.site.api.target.Store(&api)
		r.site.workers.target.Store(&api)
		r.site.peers.target.Store(&peers)
	}
}

func (b *testbed) startWorker() *process {
	servers := addressesOf(b.sites, func(at *site) *proxy { return at.workers })
	return start(b.t, "worker", "--slots", "1", "--server", strings.Join(servers, ","), "--credentials", filepath.Join(b.secrets, credentials.WorkerDir))
}

// end signals the replicas all at once, and waits until they are gone. After SIGTERM they must exit with status 0.
func (b *testbed) end(signal syscall.Signal, replicas ...*replica) {
	for _, r := range replicas {
		noError(b.t, r.cmd.Process.Signal(signal))
		hung := r.cmd.Process
		defer time.AfterFunc(patience, func() { _ = hung.Signal(syscall.SIGQUIT) }).Stop() // It then logs its stacks.
	}
	for _, r := range replicas {
		if err := r.cmd.Wait(); signal == syscall.SIGTERM {
			noError(b.t, err)
		}
		for _, p := range []*proxy{r.site.api, r.site.workers, r.site.peers} {
			p.target.Store(nil) // Another process may get the port.
		}
	}
}

func (b *testbed) wipe(replicas ...*replica) {
	for _, r := range replicas {
		noError(b.t, os.RemoveAll(r.dir))
	}
}

func (b *testbed) context() context.Context {
	ctx, cancel := context.WithTimeout(b.t.Context(), patience)
	b.t.Cleanup(cancel)
	return ctx
}

// awaitCluster returns the leader once the cluster, as the client sees it, meets the condition.
func (b *testbed) awaitCluster(api *client.Client, what string, holds func(*pb.GetClusterResponse) bool) *replica {
	b.t.Helper()
	for ctx := b.context(); ; time.Sleep(100 * time.Millisecond) {
		cluster, err := pb.NewClusterServiceClient(api.Conn()).GetCluster(ctx, &pb.GetClusterRequest{})
		at := slices.IndexFunc(b.replicas, func(r *replica) bool { return r.id == cluster.GetLeader() })
		if at >= 0 && holds(cluster) {
			return b.replicas[at]
		}
		if ctx.Err() != nil {
			b.t.Fatalf("waited in vain for %s: %v, %v", what, cluster, err)
		}
	}
}

// awaitHealth returns the leader once exactly the testbed's replicas vote, and all workers are connected.
func (b *testbed) awaitHealth() *replica {
	b.t.Helper()
	return b.awaitCluster(b.api, "all members and workers", func(cluster *pb.GetClusterResponse) bool {
		ailing := func(m *pb.Member) bool {
			return m.GetState() != pb.MemberState_MEMBER_STATE_LEADER && m.GetState() != pb.MemberState_MEMBER_STATE_FOLLOWER || m.GetLastIndex() == 0
		}
		return len(cluster.GetMembers()) == len(b.replicas) && !slices.ContainsFunc(cluster.GetMembers(), ailing) && len(cluster.GetWorkers()) >= len(b.workers)
	})
}

// awaitHeir waits until another replica leads, and returns a client of those others.
func (b *testbed) awaitHeir(leader *replica) *client.Client {
	b.t.Helper()
	others := b.besides(leader)
	api := b.dial(others[0].site, others[1].site)
	b.awaitCluster(api, "another leader", func(cluster *pb.GetClusterResponse) bool { return cluster.GetLeader() != leader.id })
	return api
}
