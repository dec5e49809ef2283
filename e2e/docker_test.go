//go:build docker

package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tailsim/tailsim/internal/credentials"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Many small units, which the throttled workers need some seconds for.
const containerStudy = `{
  "queue": {"arrival": {"lomax": {"shape": 2.5}}, "service": {"deterministic": {"value": 1}}, "capacity": 31, "load": 0.85},
  "run": {"seed": 7, "replications": 2000, "batch_size": 50000, "kernel": "KERNEL_EVENT"}
}`

var coordinatorServices = []string{"a", "b", "c"}

// stack is deploy/compose under a name, an image and a loopback address of its own.
type stack struct {
	caller
	name, secrets string
	env           []string
	apis, webs    []string
}

func startStack(t *testing.T) *stack {
	s := &stack{name: fmt.Sprintf("tailsim-test-%x", rand.Uint32()), secrets: filepath.Join(t.TempDir(), "client")}
	host := fmt.Sprintf("127.77.%d.%d", rand.IntN(256), 1+rand.IntN(254))
	s.t, s.env = t, append(os.Environ(), "COMPOSE_PROJECT_NAME="+s.name, "IMAGE="+s.name, "HOST_ADDRESS="+host, "WORKER_CPUS=0.15")
	for i := range coordinatorServices {
		s.apis, s.webs = append(s.apis, fmt.Sprintf("%s:%d", host, 7070+10*i)), append(s.webs, fmt.Sprintf("%s:%d", host, 7072+10*i))
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(s.compose("logs", "--no-color", "--tail", "40"))
		}
		s.compose("down", "--volumes", "--timeout", "0")
		s.docker("image", "rm", "--force", s.name)
	})
	s.run("../deploy/compose/up", "2")
	s.docker("cp", s.containers("credentials")[0]+":/secrets/client", s.secrets)
	s.caller = newCaller(t, s.secrets, credentials.ClientTokenFile)
	return s
}

func (s *stack) run(name string, args ...string) string {
	s.t.Helper()
	cmd := exec.Command(name, args...)
	cmd.Env = s.env
	return succeed(s.t, cmd)
}

func (s *stack) docker(args ...string) string { return s.run("docker", args...) }

func (s *stack) compose(args ...string) string {
	args = append([]string{"-f", "../deploy/compose/compose.yaml"}, args...)
	if exec.Command("docker", "compose", "version").Run() == nil {
		return s.docker(append([]string{"compose"}, args...)...)
	}
	return s.run("docker-compose", args...)
}

func (s *stack) containers(service string) []string {
	const label = "--filter=label=com.docker.compose."
	return strings.Fields(s.docker("ps", "--all", "--quiet", label+"project="+s.name, label+"service="+service))
}

// disturb runs the study, calls fault while it is under way, and returns the result. The client keeps away from the
// first leader, so that a connection which has gone silent delays only the workers.
func (s *stack) disturb(fault func(leader, container string) (mend func())) string {
	t, leader := s.t, s.awaitLeader(s.webs, 2)
	others, service := slices.Delete(slices.Clone(s.apis), leader, leader+1), coordinatorServices[leader]
	api, container := s.dial(others...), s.containers(service)[0]
	remote := []string{"--server", strings.Join(others, ","), "--credentials", s.secrets}
	id := output(t, containerStudy, append([]string{"submit", "-"}, remote...)...)
	awaitProgress(t, api, id, 5_000_000)
	defer fault(service, container)()
	if after, err := api.GetStudy(t.Context(), &pb.GetStudyRequest{Id: id}); after.GetStudy().GetState() != pb.StudyState_STUDY_STATE_RUNNING {
		t.Fatalf("after the fault the study must still be running, and is %v: %v", after.GetStudy().GetState(), err)
	}
	return output(t, "", append([]string{"get", id, "--wait", "--format", "json"}, remote...)...)
}

func TestComposeGivesTheLocalPointsThroughEachFault(t *testing.T) {
	s := startStack(t)
	local, workers := output(t, containerStudy, "run", "-", "--format", "json"), s.containers("worker")
	if user := s.docker("inspect", "--format={{.Config.User}}", workers[0]); user != "65532:65532" {
		t.Errorf("the image runs as %q", user)
	}
	if slots := s.scrape(s.webs[s.awaitLeader(s.webs, 2)])["tailsim_slots"]; slots != 2 {
		t.Errorf("two workers of less than one CPU each have %v slots", slots)
	}
	if err := command(t, "list", "--server", s.apis[0]).Run(); err == nil {
		t.Error("a client without credentials was served")
	}

	t.Log("the leader is killed")
	requireSamePoints(t, local, s.disturb(func(_, container string) func() {
		s.docker("kill", container)
		return func() { s.docker("start", container) }
	}))
	t.Log("all workers are killed")
	requireSamePoints(t, local, s.disturb(func(_, _ string) func() {
		s.docker(append([]string{"kill"}, workers...)...)
		s.docker(append([]string{"start"}, workers...)...)
		return func() {}
	}))
	t.Log("the leader is cut off the network")
	requireSamePoints(t, local, s.disturb(func(leader, container string) func() {
		s.docker("network", "disconnect", s.name+"_default", container)
		return func() { s.docker("network", "connect", "--alias", leader, s.name+"_default", container) }
	}))

	for _, service := range coordinatorServices {
		if listed := s.docker("exec", s.containers(service)[0], "/usr/bin/tailsim", "list"); strings.Count(listed, "done") != 3 {
			t.Errorf("%s lists\n%s", service, listed)
		}
	}
	if shown := s.compose("run", "--rm", "-T", "client", "cluster"); !strings.Contains(shown, "leader") {
		t.Errorf("the client service printed\n%s", shown)
	}
}
