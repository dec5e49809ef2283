//go:build faults && linux

package e2e

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// switchboard carries all traffic of a test cluster through loopback proxies, and can hold any of it up.
type switchboard struct {
	t *testing.T
	// cut, if set, is the coordinator that is off the network.
	cut atomic.Pointer[cut]
	// pace delays what workers send and receive, so that a study lasts without costing CPU.
	pace atomic.Int64
}

// cut loses no bytes, as a TCP connection does not: they wait, and arrive late when it is mended.
type cut struct {
	site *site
	pid  int
	// peersOnly leaves clients and workers their way to the coordinator.
	peersOnly bool
}

// site is the addresses under which one coordinator after another is known.
type site struct {
	api, peers, workers *proxy
}

type proxy struct {
	net.Listener
	target atomic.Pointer[string]
}

func (p *proxy) address() string { return fmt.Sprint("localhost:", p.Addr().(*net.TCPAddr).Port) }

func (s *switchboard) newSite() *site {
	const lowest, ports = 10_000, 20_000 // below those that the system hands out
	for range 100 {
		first, opened := lowest+rand.N(ports), []*proxy{}
		for port := first; port < first+3; port++ {
			if listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port)); err == nil {
				s.t.Cleanup(func() { listener.Close() })
				opened = append(opened, &proxy{Listener: listener})
			}
		}
		if len(opened) == 3 {
			at := &site{opened[0], opened[1], opened[2]}
			for _, p := range opened {
				go s.accept(at, p)
			}
			return at
		}
	}
	s.t.Fatal("no three free ports in a row")
	return nil
}

func (s *switchboard) accept(at *site, p *proxy) {
	for caller, err := p.Accept(); err == nil; caller, err = p.Accept() {
		go s.connect(at, p, caller)
	}
}

func (s *switchboard) connect(at *site, p *proxy, caller net.Conn) {
	defer caller.Close()
	target := p.target.Load()
	if target == nil {
		return
	}
	callee, err := net.Dial("tcp", *target)
	if err != nil {
		return
	}
	defer callee.Close()
	var severed sync.Map // by cut, since finding a connection's process is slow
	crosses := func(c *cut) bool {
		answer, known := severed.Load(c)
		if !known {
			answer = c.site == at && (p == at.peers || !c.peersOnly) || p == at.peers && owns(c.pid, caller.RemoteAddr(), caller.LocalAddr())
			severed.Store(c, answer)
		}
		return answer.(bool)
	}
	hold := func() {
		if p == at.workers {
			time.Sleep(time.Duration(s.pace.Load()))
		}
		for c := s.cut.Load(); c != nil && crosses(c) && s.t.Context().Err() == nil; c = s.cut.Load() {
			time.Sleep(20 * time.Millisecond)
		}
	}
	ended := make(chan struct{}, 2)
	go carry(caller, callee, hold, ended)
	go carry(callee, caller, hold, ended)
	<-ended
}

func carry(from, to net.Conn, hold func(), ended chan<- struct{}) {
	defer func() { ended <- struct{}{} }()
	for buffer := make([]byte, 32<<10); ; {
		n, err := from.Read(buffer)
		hold()
		if _, failed := to.Write(buffer[:n]); err != nil || failed != nil {
			return
		}
	}
}

// owns tells whether a process of this test holds the socket between two loopback addresses.
func owns(pid int, local, remote net.Addr) bool {
	const inodeColumn = 9
	ends := fmt.Sprintf(" 0100007F:%04X 0100007F:%04X ", local.(*net.TCPAddr).Port, remote.(*net.TCPAddr).Port)
	table, _ := os.ReadFile("/proc/net/tcp")
	descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	for line := range strings.Lines(string(table)) {
		if !strings.Contains(line, ends) {
			continue
		}
		for _, descriptor := range descriptors {
			if name, _ := os.Readlink(descriptor); name == "socket:["+strings.Fields(line)[inodeColumn]+"]" {
				return true
			}
		}
	}
	return false
}
