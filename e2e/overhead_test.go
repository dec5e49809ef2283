//go:build scale

package e2e

import (
	"flag"
	"os/exec"
	"strconv"
	"syscall"
	"testing"
	"time"
)

var (
	overheadArrivals = flag.String("arrivals", "2e10", "arrivals in each run of TestOverhead")
	overheadRuns     = flag.Int("runs", 3, "runs of each layout in TestOverhead, of which the best counts")
)

// cost is the time that a run took, and the CPU time of all its processes.
type cost struct{ wall, cpu time.Duration }

func cpuTime(cmd *exec.Cmd) time.Duration {
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
}

func timedRun(t *testing.T, flags ...string) (result string, spent cost) {
	args := []string{"run", "Pareto/D/1/31", "--shape", "2.5", "--load", "0.85", "--arrivals", *overheadArrivals, "--format", "json"}
	cmd, began := command(t, append(args, flags...)...), time.Now()
	result = succeed(t, cmd)
	return result, cost{time.Since(began), cpuTime(cmd)}
}

func embedded(slots int) func(*testing.T) (string, cost) {
	return func(t *testing.T) (string, cost) { return timedRun(t, "--workers", strconv.Itoa(slots)) }
}

// separate runs the study on a coordinator with a data directory, and workers of one slot.
func separate(workers int) func(*testing.T) (string, cost) {
	return func(t *testing.T) (string, cost) {
		daemons := []*process{start(t, "coordinator", "--listen", "127.0.0.1:0")}
		address := daemons[0].await(t, `msg=serving address=(\S+)`)
		for range workers {
			worker := start(t, "worker", "--server", address, "--slots", "1")
			worker.await(t, "msg=connected")
			daemons = append(daemons, worker)
		}
		result, spent := timedRun(t, "--server", address)
		for _, p := range daemons {
			_ = p.cmd.Process.Signal(syscall.SIGTERM) // Wait tells if it had died.
			if err := p.cmd.Wait(); err != nil {
				t.Fatal(err)
			}
			spent.cpu += cpuTime(p.cmd)
		}
		return result, spent
	}
}

func TestOverhead(t *testing.T) {
	names := []string{"embedded, 1 slot", "embedded, 2 slots", "separate, 1 worker", "separate, 2 workers"}
	best, first := make([]cost, len(names)), ""
	for run := range *overheadRuns {
		for i, layout := range []func(*testing.T) (string, cost){embedded(1), embedded(2), separate(1), separate(2)} {
			result, spent := layout(t)
			if run == 0 {
				best[i] = spent
			}
			if first == "" {
				first = result
			}
			requireSamePoints(t, first, result)
			best[i] = cost{min(best[i].wall, spent.wall), min(best[i].cpu, spent.cpu)}
		}
	}
	for i, name := range names {
		t.Logf("%-19s %6.2f s, %6.2f s of CPU", name, best[i].wall.Seconds(), best[i].cpu.Seconds())
	}
	excess := func(a, b time.Duration) float64 { return 100 * (a.Seconds()/b.Seconds() - 1) }
	for i := range 2 {
		t.Logf("%s: %+.1f%% time and %+.1f%% CPU time against embedded", names[i+2], excess(best[i+2].wall, best[i].wall), excess(best[i+2].cpu, best[i].cpu))
	}
	t.Logf("two slots: %.2f times the speed of one, for %+.1f%% CPU time", best[0].wall.Seconds()/best[1].wall.Seconds(), excess(best[1].cpu, best[0].cpu))
}
