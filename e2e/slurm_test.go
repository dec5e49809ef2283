//go:build slurm

package e2e

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// The node claims more CPUs than it may have, so that the array runs at once on any machine.
const slurmConf = `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=%[2]d
SlurmdPort=%[3]d
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=%[1]s/munge.socket
SlurmUser=root
StateSaveLocation=%[1]s/state
SlurmdSpoolDir=%[1]s/spool
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=all Nodes=ALL Default=YES State=UP
`

// slurm is a Slurm of one node, with its own key, ports and state. It needs root.
type slurm struct {
	t   *testing.T
	dir string
}

func startSlurm(t *testing.T) *slurm {
	s := &slurm{t, t.TempDir()}
	ports := unusedPorts(t, 2)
	for name, text := range map[string]string{
		"slurm.conf":  fmt.Sprintf(slurmConf, s.dir, ports[0], ports[1]),
		"cgroup.conf": "CgroupPlugin=cgroup/v1\n", // Version 2 would ask systemd for a scope, though nothing here uses one.
		"munge.key":   rand.Text() + rand.Text(),
	} {
		if err := os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	s.daemon("munged --foreground --force --key-file=$PWD/munge.key --socket=$PWD/munge.socket --pid-file=$PWD/munge.pid --seed-file=$PWD/munge.seed")
	waitUntil(t, "munged listens", func() bool { return s.command("munge", "--no-input", "--socket=munge.socket").Run() == nil })
	s.daemon("slurmctld -D")
	s.daemon("slurmd -D")
	waitUntil(t, "the node is idle", func() bool {
		state, _ := s.command("sinfo", "--noheader", "--format=%t").Output()
		return string(state) == "idle\n"
	})
	for _, port := range ports {
		if sockets := succeed(t, s.command("ss", "-Hltn", fmt.Sprintf("sport = %d", port))); !strings.Contains(sockets, "127.0.0.1:") {
			t.Fatalf("Slurm must listen on loopback alone: %s", sockets)
		}
	}
	t.Cleanup(func() {
		succeed(t, s.command("scancel", "--full", "--signal=KILL", "--partition=all"))
		s.awaitEmptyQueue()
	})
	return s
}

func unusedPorts(t *testing.T, n int) (ports []int) {
	for range n {
		listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			t.Fatal(err)
		}
		defer listener.Close()
		ports = append(ports, listener.Addr().(*net.TCPAddr).Port)
	}
	return ports
}

func (s *slurm) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Env = s.dir, []string{"SLURM_CONF=" + filepath.Join(s.dir, "slurm.conf"), "PATH=" + s.dir + ":/usr/sbin:/usr/bin:/bin"}
	return cmd
}

// daemon runs a program under a host name of its own, localhost, because Slurm binds to the address of that name.
func (s *slurm) daemon(line string) {
	log := &process{cmd: s.command("sh", "-c", "hostname localhost && exec "+line)}
	log.cmd.Stdout, log.cmd.Stderr = log, log
	log.cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWUTS, Pdeathsig: syscall.SIGKILL}
	if err := log.cmd.Start(); err != nil {
		s.t.Fatalf("this test needs root and Debian's slurm-wlm: %v", err)
	}
	s.t.Cleanup(func() {
		if log.kill(); s.t.Failed() {
			s.t.Logf("%s:\n%s", line, log.logged())
		}
	})
}

func (s *slurm) awaitEmptyQueue() {
	waitUntil(s.t, "all jobs have ended", func() bool { return succeed(s.t, s.command("squeue", "--noheader")) == "" })
}

func TestASlurmArrayFinishesAStudyAndGivesItsJobsUp(t *testing.T) {
	local := output(t, study, "run", "-", "--format", "json")
	s := startSlurm(t)
	script, err := filepath.Abs("../deploy/slurm/workers.sbatch")
	if err == nil {
		err = os.Symlink(binary, filepath.Join(s.dir, "tailsim"))
	}
	if err != nil {
		t.Fatal(err)
	}
	coordinator := start(t, "coordinator", "--listen", "127.0.0.1:0")
	address := coordinator.await(t, `msg=serving address=(\S+)`)
	id := output(t, study, "submit", "-", "--server", address)

	job := succeed(t, s.command("sbatch", "--parsable", "--array=1-3", "--cpus-per-task=1", script, "--server", address, "--exit-when-idle", "3s"))
	for task := 1; task <= 3; task++ {
		coordinator.await(t, fmt.Sprintf(`msg="worker joined" worker=localhost/%s_%d slots=1 `, job, task))
	}
	requireSamePoints(t, local, output(t, "", "get", id, "--wait", "--server", address, "--format", "json"))

	s.awaitEmptyQueue()
	if states := succeed(t, s.command("squeue", "--noheader", "--states=all", "--format=%T")); strings.Count(states, "COMPLETED") != 3 {
		t.Errorf("the jobs ended as\n%s", states)
	}
}
