//go:build faults && linux

package e2e

import (
	"flag"
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

var (
	faultSeeds     = flag.Uint64("seeds", 1, "how many seeds TestFaults tries")
	firstFaultSeed = flag.Uint64("first-seed", 1, "the seed with which TestFaults begins")
	failovers      = flag.Int("failovers", 0, "how often TestTimeToResume loses the leader in each way")
)

// fault disturbs a healthy cluster while a study is running, and leaves it able to heal.
type fault struct {
	name   string
	strike func(l *ledger, leader *replica, running string)
}

var faults = []fault{
	{"kill the leader under a watch", killLeader},
	{"kill all coordinators", func(l *ledger, _ *replica, _ string) {
		l.end(syscall.SIGKILL, l.shuffled()...)
		l.launch(l.shuffled()...)
	}},
	{"kill the workers", func(l *ledger, _ *replica, _ string) {
		for i, worker := range l.workers {
			worker.kill()
			l.workers[i] = l.startWorker()
		}
	}},
	{"pause a worker past its lease", pauseWorker},
	{"pause the leader", func(l *ledger, leader *replica, _ string) {
		noError(l.t, leader.cmd.Process.Signal(syscall.SIGSTOP))
		carryOnWithout(l, leader, func() { noError(l.t, leader.cmd.Process.Signal(syscall.SIGCONT)) })
	}},
	{"cut the leader off", func(l *ledger, leader *replica, _ string) {
		l.cut.Store(&cut{site: leader.site, pid: leader.cmd.Process.Pid, peersOnly: l.random.IntN(2) == 0})
		carryOnWithout(l, leader, func() { l.cut.Store(nil) })
	}},
	{"restart from snapshots", restartFromSnapshots},
	{"wipe a disk", func(l *ledger, _ *replica, _ string) {
		victim := l.shuffled()[0]
		l.end(syscall.SIGKILL, victim)
		l.wipe(victim)
		l.launch(victim)
	}},
	{"replace a member", replaceMember},
	{"submit during an election", submitDuringElection},
	{"recover from one survivor", func(l *ledger, leader *replica, _ string) {
		l.end(syscall.SIGKILL, l.replicas...)
		l.wipe(l.besides(leader)...)
		output(l.t, "", l.as(leader, "cluster", "recover")...)
		l.launch(l.shuffled()...)
	}},
	{"restore a backup", func(l *ledger, _ *replica, _ string) {
		backup := filepath.Join(l.t.TempDir(), "backup")
		l.cluster("backup", backup)
		l.end(syscall.SIGKILL, l.replicas...)
		l.wipe(l.replicas...)
		output(l.t, "", l.as(l.shuffled()[0], "cluster", "restore", backup)...)
		l.launch(l.shuffled()...)
	}},
}

// TestFaults takes one cluster through every fault. The seed picks their order, their victims, their moments and the
// studies' random numbers; the system's scheduling adds chance of its own.
func TestFaults(t *testing.T) {
	for seed := *firstFaultSeed; seed < *firstFaultSeed+*faultSeeds; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			l := newLedger(newTestbed(t, seed), seed)
			for _, i := range l.random.Perm(len(faults)) {
				t.Log(time.Now().Format(time.TimeOnly), faults[i].name)
				leader := l.awaitHealth()
				running := l.getBusy()
				l.dither(3 * workerPace)
				faults[i].strike(l, leader, running)
				l.settle()
			}
			l.awaitHealth()
		})
	}
}

// killLeader follows the study on one plain stream to a follower, as grpcurl would.
func killLeader(l *ledger, leader *replica, running string) {
	watch, err := l.dial(l.besides(leader)[0].site).WatchStudy(l.context(), &pb.WatchStudyRequest{Id: running, Interval: durationpb.New(workerPace)})
	noError(l.t, err)
	response, err := watch.Recv()
	l.end(syscall.SIGKILL, leader)
	l.pace.Store(0)
	for err == nil && response.GetStudy().GetState() == pb.StudyState_STUDY_STATE_RUNNING {
		response, err = watch.Recv()
	}
	noError(l.t, err)
	l.launch(leader)
}

func pauseWorker(l *ledger, _ *replica, _ string) {
	victim := l.workers[l.random.IntN(len(l.workers))]
	name := victim.await(l.t, `msg=connected worker=(\S+)`)
	noError(l.t, victim.cmd.Process.Signal(syscall.SIGSTOP))
	l.awaitCluster(l.api, "the lease to expire", func(cluster *pb.GetClusterResponse) bool {
		return !slices.ContainsFunc(cluster.GetWorkers(), func(w *pb.WorkerStatus) bool { return w.GetName() == name })
	})
	l.submit(l.api, l.long)
	noError(l.t, victim.cmd.Process.Signal(syscall.SIGCONT)) // Its stale reports now meet a running study.
}

// carryOnWithout requires that work goes on while the old leader is away, and that it tells nothing stale on its return.
func carryOnWithout(l *ledger, leader *replica, bringBack func()) {
	others := l.awaitHeir(leader)
	id := l.submit(others, l.long)
	l.awaitArrivals(others, id)
	bringBack()
	l.awaitArrivals(l.dial(leader.site), id)
}

func restartFromSnapshots(l *ledger, _ *replica, _ string) {
	order := l.shuffled()
	for _, r := range order {
		l.end(syscall.SIGTERM, r)
		if found, _ := filepath.Glob(filepath.Join(r.dir, "snapshots", "*", "state.bin")); len(found) == 0 {
			l.t.Fatalf("%s stopped without a snapshot", r.id)
		}
	}
	l.launch(order...)
}

// replaceMember removes a member, dead or alive and perhaps the leader, and adds one at another address.
func replaceMember(l *ledger, _ *replica, _ string) {
	vacant := l.sites[slices.IndexFunc(l.sites, func(at *site) bool {
		return !slices.ContainsFunc(l.replicas, func(r *replica) bool { return r.site == at })
	})]
	victim, newcomer, dead := l.shuffled()[0], l.newReplica(vacant), l.random.IntN(2) == 0
	if dead {
		l.end(syscall.SIGKILL, victim)
	}
	l.cluster("remove", victim.id)
	l.replicas = append(l.besides(victim), newcomer)
	l.launch(newcomer)
	l.cluster("add", newcomer.id+"="+vacant.api.address())
	if !dead {
		l.end(syscall.SIGTERM, victim)
	}
}

// submitDuringElection submits before, during and after the leader's death. Half the callers retry under a request id.
// The others call a follower once and without one: they may get an error, but never two studies.
func submitDuringElection(l *ledger, leader *replica, _ string) {
	const callers, spread = 6, 200 * time.Millisecond
	ctx, follower := l.context(), l.dial(l.besides(leader)[0].site)
	death := l.random.IntN(callers)
	var calling sync.WaitGroup
	for i := range callers {
		l.dither(spread)
		calling.Go(func() {
			if i%2 == 0 {
				if response, err := follower.SubmitStudy(ctx, &pb.SubmitStudyRequest{Spec: l.titled(l.long)}); err == nil {
					l.record(response.GetStudy(), l.long)
				}
			} else if study, err := l.api.Submit(ctx, l.titled(l.long)); err == nil {
				l.record(study, l.long)
			} else {
				l.t.Errorf("submitting during an election: %v", err)
			}
		})
		if i == death {
			l.dither(spread / 10)
			l.end(syscall.SIGKILL, leader)
		}
	}
	calling.Wait()
	l.launch(leader)
}

// TestTimeToResume measures the time from the loss of the leader until its heir has merged a new unit.
func TestTimeToResume(t *testing.T) {
	if *failovers == 0 {
		t.Skip("a measurement; give -failovers")
	}
	l := newLedger(newTestbed(t, 1), 1)
	signal := func(signal syscall.Signal) func(*replica) func() {
		return func(leader *replica) func() {
			l.end(signal, leader)
			return func() { l.launch(leader) }
		}
	}
	for _, loss := range []struct {
		name string
		lose func(leader *replica) (mend func())
	}{
		{"SIGTERM", signal(syscall.SIGTERM)},
		{"SIGKILL", signal(syscall.SIGKILL)},
		{"cut off", func(leader *replica) func() {
			l.cut.Store(&cut{site: leader.site, pid: leader.cmd.Process.Pid})
			return func() { l.cut.Store(nil) }
		}},
	} {
		var times []time.Duration
		for range *failovers {
			times = append(times, timeToResume(l, loss.lose).Round(10*time.Millisecond))
		}
		slices.Sort(times)
		t.Logf("%s: median %v, longest %v, of %v", loss.name, times[len(times)/2], times[len(times)-1], times)
	}
}

func timeToResume(l *ledger, lose func(*replica) (mend func())) time.Duration {
	leader := l.awaitHealth()
	running, others := l.getBusy(), l.besides(leader)
	api := l.dial(others[0].site, others[1].site)
	l.awaitArrivals(api, running)
	lost := time.Now()
	mend := lose(leader)
	l.pace.Store(0)
	// Only the heir can accept this study, so its first unit shows that clients, the log and workers all work again.
	l.awaitArrivals(api, l.submit(api, l.long))
	took := time.Since(lost)
	mend()
	l.settle()
	return took
}
