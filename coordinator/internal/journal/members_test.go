package journal

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hashicorp/raft"
	"pgregory.net/rapid"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/state"
	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// member is a replica in this process. It keeps its port while it is down, so that nothing else takes it.
type member struct {
	*Replica
	config  Config
	machine *state.Machine
	stop    func()

	mu      sync.Mutex
	serving *Replica
}

func newMembers(t *testing.T, ids ...string) (members []*member) {
	peers := map[string]string{}
	for _, id := range ids {
		listener := must(net.Listen("tcp", "127.0.0.1:0"))
		t.Cleanup(func() { listener.Close() })
		peers[id] = fmt.Sprint("localhost:", listener.Addr().(*net.TCPAddr).Port-1)
		m := &member{config: Config{Dir: t.TempDir(), ID: id, Peers: peers, Logger: quiet}}
		go func() {
			for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
				if m.mu.Lock(); m.serving == nil {
					conn.Close()
				} else {
					go m.serving.network.welcome(conn) // A halted replica hangs up.
				}
				m.mu.Unlock()
			}
		}()
		members = append(members, m)
	}
	return members
}

func (m *member) start(t *testing.T) {
	m.machine = state.New()
	r := must(Open(m.config, m.machine))
	m.mu.Lock()
	defer m.mu.Unlock()
	m.Replica, m.serving = r, r
	var leading sync.WaitGroup
	leading.Go(func() { r.Lead(r.alive, func(term context.Context) { <-term.Done() }) })
	m.stop = sync.OnceFunc(func() {
		must(0, r.Close())
		leading.Wait()
	})
	t.Cleanup(m.stop)
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain until", what)
		}
	}
}

// commitAmong commits through whichever member leads, and returns it.
func commitAmong(t *testing.T, id string, members ...*member) (leader *member) {
	t.Helper()
	eventually(t, id+" is committed", func() bool {
		return slices.ContainsFunc(members, func(m *member) bool { leader = m; return m.Commit(submission(id)) == nil })
	})
	return leader
}

func awaitStudies(t *testing.T, want []string, members ...*member) {
	t.Helper()
	for _, m := range members {
		eventually(t, m.config.ID+" votes and holds all", func() bool {
			return slices.Equal(m.machine.Running(), want) && m.Status().Voters == len(members)
		})
	}
}

func startAll(t *testing.T, members []*member) []*member {
	for _, m := range members {
		m.start(t)
	}
	return members
}

// The wiped member and the stale one are a majority, which must not elect a leader that lacks the second study.
func TestAWipedMemberNeitherFoundsNorVotesUntilItHasCaughtUp(t *testing.T) {
	t.Parallel()
	members := startAll(t, newMembers(t, "a", "b", "c"))
	commitAmong(t, "first", members...)
	awaitStudies(t, []string{"first"}, members...)
	stale, wiped, keeper := members[0], members[1], members[2]
	stale.stop()
	commitAmong(t, "second", wiped, keeper)
	wiped.stop()
	keeper.stop()

	wiped.config.Dir = t.TempDir()
	wiped.start(t)
	stale.start(t)
	time.Sleep(4 * peerSilence)
	if stale.raft.State() == raft.Leader || wiped.clusterID() != "" || wiped.raft.LastIndex() > 0 {
		t.Fatalf("the stale member is %v, and the wiped one is in cluster %q", stale.raft.State(), wiped.clusterID())
	}
	keeper.start(t)
	awaitStudies(t, []string{"first", "second"}, members...)
}

func TestTheOldMajorityCannotOverruleARecoveredCluster(t *testing.T) {
	t.Parallel()
	members := startAll(t, newMembers(t, "a", "b", "c"))
	commitAmong(t, "first", members...)
	awaitStudies(t, []string{"first"}, members...)
	survivor, old := members[0], members[1:]
	survivor.stop()
	must(Recover(survivor.config))
	survivor.start(t)
	commitAmong(t, "old", old...)
	commitAmong(t, "new", survivor)
	eventually(t, "the others are seen to be foreign", func() bool { return survivor.Members(t.Context())[1].GetProblem() == foreignData })

	for _, m := range old {
		m.stop()
		m.config.Dir = t.TempDir()
	}
	startAll(t, old)
	awaitStudies(t, []string{"first", "new"}, members...)
}

// So it goes when all start without their volumes, which are then mounted one by one. Both logs have the same indexes and terms.
func TestADiskOfAnEarlierClusterOfTheSamePeersIsForeign(t *testing.T) {
	t.Parallel()
	members := startAll(t, newMembers(t, "a", "b", "c"))
	commitAmong(t, "old", members...)
	awaitStudies(t, []string{"old"}, members...)
	returning, disk := members[2], members[2].config.Dir
	for _, m := range members {
		m.stop()
		m.config.Dir = t.TempDir()
	}
	commitAmong(t, "new", startAll(t, members)...)
	awaitStudies(t, []string{"new"}, members...)

	returning.stop()
	returning.config.Dir = disk
	returning.start(t)
	if got := members[0].Members(t.Context())[2]; got.GetProblem() != foreignData {
		t.Errorf("the member that holds %q is taken for %v", returning.machine.Running(), got)
	}
}

func TestChangesThatWouldHarmTheClusterAreRefused(t *testing.T) {
	t.Parallel()
	members := startAll(t, newMembers(t, "a", "b", "c"))
	commitAmong(t, "first", members...)
	awaitStudies(t, []string{"first"}, members...)
	members[2].stop()
	leader, ctx, peers := commitAmong(t, "second", members[:2]...), t.Context(), members[0].config.Peers
	strangers := newMembers(t, "d", "e")
	strangers[0].start(t)
	for want, err := range map[string]error{
		"no majority":                     leader.Remove(ctx, "b"),
		"no member":                       leader.Remove(ctx, "z"),
		"another member has that address": leader.Add(ctx, "z", peers["b"]),
		`is "d"`:                          leader.Add(ctx, "z", strangers[0].config.address()),
		"start it first":                  leader.Add(ctx, "e", strangers[1].config.address()),
		"HOST:PORT":                       leader.Add(ctx, "z", "localhost"),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	if got := leader.Members(ctx); len(got) != 3 || got[2].GetState() != pb.MemberState_MEMBER_STATE_UNREACHABLE {
		t.Errorf("got %v", got)
	}
}

func TestALeaderHandsOver(t *testing.T) {
	t.Parallel()
	members := startAll(t, newMembers(t, "a", "b", "c"))
	commitAmong(t, "first", members...)
	awaitStudies(t, []string{"first"}, members...)
	var old *member
	eventually(t, "it has handed over", func() bool {
		old = commitAmong(t, "first", members...)
		return old.HandOver(t.Context()) == nil
	})
	if heir := commitAmong(t, "second", members...); heir == old {
		t.Errorf("%s still leads", old.config.ID)
	}
}

func TestBadPeersAreRefusedByField(t *testing.T) {
	for _, c := range []struct{ field, id, a, b string }{
		{"node-id", "", "localhost:1", "localhost:5"}, {"node-id", "c", "localhost:1", "localhost:5"}, {"node-id", "a\n", "localhost:1", "localhost:5"},
		{"peers", "a", "localhost:1", "localhost:1"}, {"peers", "a", "localhost:1", ":5"}, {"peers", "a", "localhost:1", "0.0.0.0:5"},
		{"peers", "a", "localhost:1", "localhost:0"}, {"peers", "a", "localhost:1", "localhost:65535"}, {"peers", "a", "localhost:1", "local host:5"},
	} {
		err := Config{ID: c.id, Peers: map[string]string{"a": c.a, "b": c.b}}.check()
		if fault, ok := invalid.From(err); !ok || fault.Field != c.field {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

// The state package has this property for all commands in memory. Here it goes through Raft's files.
func TestAnyMixOfSnapshotsAndCrashesEqualsFullReplay(t *testing.T) {
	t.Parallel()
	steps := rapid.SliceOfN(rapid.IntRange(0, 11), 8, 8)
	dir, want := t.TempDir(), state.New()
	for example := range 8 {
		lead(t, dir, func(journal Journal, machine *state.Machine) {
			if got, want := saved(machine), saved(want); got != want {
				t.Errorf("after start %d the state is %q, not %q", example, got, want)
			}
			for _, step := range steps.Example(example) {
				command := submission(fmt.Sprint(step % 3))
				switch step / 3 {
				case 0:
					_ = journal.(*Replica).raft.Snapshot().Error() // There may be nothing new.
				case 1:
					command.Change = &statev1.Command_End{End: &statev1.End{}}
				case 2:
					command.Change = &statev1.Command_Delete{Delete: &statev1.Delete{}}
				}
				if got, want := journal.Commit(command), want.Apply(command); (got == nil) != (want == nil) {
					t.Errorf("%v: got %v, want %v", command, got, want)
				}
			}
			dir = copyOf(t, dir)
		})
	}
}

func saved(machine *state.Machine) string {
	var text strings.Builder
	must(0, machine.Snapshot().Save(&text))
	return text.String()
}
