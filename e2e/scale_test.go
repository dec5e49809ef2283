//go:build scale

package e2e

import (
	"context"
	"flag"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/tailsim/tailsim/internal/credentials"
	"github.com/tailsim/tailsim/internal/kernel"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/stream"
)

var (
	scaleWorkers = flag.Int("workers", 1000, "simulated workers in TestScale")
	scaleUnits   = flag.Int("units", 1_000_000, "units in TestScale, at most 1.25 million")
	scaleRate    = flag.Int("rate", 0, "most units a second in TestScale, for a busy machine; 0 is no limit")
)

const scaleStudy = `{
  "queue": {"arrival": {"lomax": {"shape": 2.5}}, "service": {"deterministic": {"value": 1}}, "capacity": 31},
  "sweep": [{"field": "queue.load", "values": [0.8, 0.85, 0.9, 0.95]}],
  "run": {"replications": %d, "batch_size": 100000, "warmup": 0}
}`

// mimic stands for workers that take no time: it runs one unit of each round, and gives that summary for all.
type mimic struct {
	mu        sync.Mutex
	summaries map[string]*pb.Summary
	turns     <-chan time.Time // nil without a limit on the rate
}

func (m *mimic) report(ctx context.Context, kind string, lease uint64, unit *pb.Unit) *pb.Report {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.summaries[kind] == nil {
		m.summaries[kind], _, _ = kernel.Run(ctx, unit) // Without a summary, the study fails.
	}
	// As far as the leader can tell, units take a minute. It would otherwise take the queue before it for slow workers.
	return &pb.Report{LeaseId: lease, Outcome: &pb.Report_Summary{Summary: m.summaries[kind]}, Kernel: "mimic", RunTime: durationpb.New(time.Minute)}
}

// work serves one session. It sends no heartbeats, so the lease must outlast the time in which all workers join.
func (m *mimic) work(ctx context.Context, conn grpc.ClientConnInterface, name string) {
	session, err := pb.NewWorkerServiceClient(conn).Work(ctx)
	request := &pb.WorkRequest{Message: &pb.WorkRequest_Hello{Hello: &pb.Hello{Name: name, Slots: 1}}}
	for err == nil && (request == nil || session.Send(request) == nil) {
		var response *pb.WorkResponse
		response, err = session.Recv()
		request = m.answer(ctx, response)
	}
}

func (m *mimic) answer(ctx context.Context, response *pb.WorkResponse) *pb.WorkRequest {
	if lease := response.GetLease(); lease != nil {
		if m.turns != nil {
			<-m.turns
		}
		report := m.report(ctx, fmt.Sprint(lease.GetRound(), " ", lease.GetUnit().GetReplications()), lease.GetId(), lease.GetUnit())
		return &pb.WorkRequest{Message: &pb.WorkRequest_Report{Report: report}}
	}
	if response.GetProbe() == nil {
		return nil
	}
	result := &pb.ProbeResult{}
	for i, unit := range response.GetProbe().GetUnits() {
		result.Reports = append(result.Reports, m.report(ctx, fmt.Sprint(i), 0, unit))
	}
	return &pb.WorkRequest{Message: &pb.WorkRequest_ProbeResult{ProbeResult: result}}
}

// trio is three secured coordinators, each on a loopback address of its own.
type trio struct {
	caller
	dir        string
	apis, webs []string
}

func startTrio(t *testing.T) *trio {
	c, hosts := &trio{dir: t.TempDir()}, []string{"127.78.0.1", "127.78.0.2", "127.78.0.3"}
	output(t, "", "cluster", "credentials", c.dir, "--hosts", strings.Join(hosts, ","))
	c.caller = newCaller(t, filepath.Join(c.dir, credentials.ClientDir), credentials.ClientTokenFile)
	var peers []string
	for i, host := range hosts {
		c.apis, c.webs, peers = append(c.apis, host+":7070"), append(c.webs, host+":7072"), append(peers, fmt.Sprintf("n%d=%s:7070", i, host))
	}
	for i := range hosts {
		start(t, "coordinator", "--node-id", fmt.Sprint("n", i), "--peers", strings.Join(peers, ","), "--listen", c.apis[i], "--data-dir", c.data(i),
			"--credentials", filepath.Join(c.dir, credentials.CoordinatorDir), "--lease", "10m", "--log-level", "warn")
	}
	return c
}

func (c *trio) data(node int) string { return filepath.Join(c.dir, fmt.Sprint("data", node)) }

// addMimics connects workers to the three coordinators in turn, each by a connection of its own.
func (c *trio) addMimics(count int) {
	m, worker := &mimic{summaries: map[string]*pb.Summary{}}, newCaller(c.t, filepath.Join(c.dir, credentials.WorkerDir), credentials.WorkerTokenFile)
	if *scaleRate > 0 {
		m.turns = time.Tick(time.Second / time.Duration(*scaleRate))
	}
	for i := range count {
		conn := worker.dial(c.apis[i%len(c.apis)]).Conn()
		go func() {
			for ctx := c.t.Context(); ctx.Err() == nil; time.Sleep(time.Second) {
				m.work(ctx, conn, fmt.Sprint("mimic", i))
			}
		}()
	}
}

// usage is what the cluster has done and spent so far.
type usage struct {
	time                                        time.Time
	units, leaderCPU, followerCPU, memory, disk float64
}

func (c *trio) usage(leader int) usage {
	const cpu = "process_cpu_seconds_total"
	metrics := c.scrape(c.webs[leader])
	if metrics[leading] != 1 {
		c.t.Fatal("the leader has changed or does not answer; the machine is too busy, so give a -rate")
	}
	u := usage{time: time.Now(), units: metrics["tailsim_units_total"], leaderCPU: metrics[cpu], memory: metrics["process_resident_memory_bytes"]}
	u.followerCPU = c.scrape(c.webs[(leader+1)%len(c.webs)])[cpu]
	_ = filepath.Walk(c.data(leader), func(_ string, info fs.FileInfo, _ error) error {
		if info != nil { // A snapshot may have just been removed.
			u.disk += float64(info.Size())
		}
		return nil
	})
	return u
}

func TestScale(t *testing.T) {
	c := startTrio(t)
	c.awaitLeader(c.webs, 0)
	c.addMimics(*scaleWorkers)
	leader := c.awaitLeader(c.webs, *scaleWorkers)
	remote := []string{"--server", c.apis[leader], "--credentials", filepath.Join(c.dir, credentials.ClientDir)}
	readings, units := []usage{c.usage(leader)}, float64(*scaleUnits)
	id := output(t, fmt.Sprintf(scaleStudy, *scaleUnits*stream.Width/4), append([]string{"submit", "-"}, remote...)...)

	const tenths = 10
	for tenth := 1.0; tenth <= tenths; tenth++ {
		var u usage
		waitUntil(t, "another tenth is done", func() bool {
			time.Sleep(400 * time.Millisecond) // Scrapes cost CPU time too.
			u = c.usage(leader)
			return u.units >= units*tenth/tenths
		})
		readings = append(readings, u)
		t.Logf("%8.0f units: the leader has %3.0f MB in memory and %3.0f MB on disk", u.units, u.memory/1e6, u.disk/1e6)
	}
	results := points(t, output(t, "", append([]string{"get", id, "--wait", "--format", "json"}, remote...)...))
	first, last := readings[0], c.usage(leader)
	t.Logf("%.0f units a second from %d workers; CPU time per unit: %.0f µs on the leader, %.0f µs on a follower",
		units/last.time.Sub(first.time).Seconds(), *scaleWorkers, 1e6*(last.leaderCPU-first.leaderCPU)/units, 1e6*(last.followerCPU-first.followerCPU)/units)

	for _, point := range results {
		if want := uint64(*scaleUnits) * stream.Width / 4 * 100_000; point.GetArrivals() != want {
			t.Errorf("a point counted %d arrivals of %d", point.GetArrivals(), want)
		}
	}
	if units < 500_000 { // The log may not have been compacted twice in the first half.
		return
	}
	// Growth in step with the units would double the peak of the first half.
	for name, size := range map[string]func(usage) float64{"memory": func(u usage) float64 { return u.memory }, "disk": func(u usage) float64 { return u.disk }} {
		var sizes []float64
		for _, u := range readings {
			sizes = append(sizes, size(u))
		}
		if early, peak := slices.Max(sizes[:tenths/2+1]), slices.Max(sizes); peak > 1.5*early {
			t.Errorf("%s grew from %.0f MB in the first half to %.0f MB", name, early/1e6, peak/1e6)
		}
	}
}
