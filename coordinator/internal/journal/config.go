package journal

import (
	"cmp"
	"crypto/tls"
	"log/slog"
	"maps"
	"math"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/tailsim/tailsim/internal/invalid"
)

const (
	soleNode   = "coordinator"
	maxMembers = 9
	// A follower stands for election after one to three times this much silence, and a leader steps down after as much.
	peerSilence = 750 * time.Millisecond
	// A sole voter has nobody to wait for.
	soleSilence = 50 * time.Millisecond
)

var (
	memberID = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^\w[\w.-]{0,62}$`) })
	hostName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^\w[\w.-]{0,253}$`) })
)

// Config says where a replica keeps its log and who its peers are.
type Config struct {
	Dir string
	// ID names this member. It may be empty if there are no peers.
	ID string
	// Peers are the API addresses of all members by id, this one included. Empty means a sole coordinator.
	Peers map[string]string
	// TLS holds the certificate that members show each other and, in RootCAs, its authority. Nil means plain TCP.
	TLS    *tls.Config
	Logger *slog.Logger
}

func (c Config) id() string { return cmp.Or(c.ID, soleNode) }

// address is where the others find this member. A sole coordinator has none, and Raft is content with its id.
func (c Config) address() string { return cmp.Or(c.Peers[c.ID], c.id()) }

func (c Config) check() error {
	if err := checkID("node-id", c.id()); err != nil {
		return err
	}
	ids := slices.Sorted(maps.Keys(c.Peers))
	if _, named := c.Peers[c.ID]; len(ids) > 0 && !named {
		return invalid.Fieldf("node-id", "must say which of the peers this coordinator is: one of %s", strings.Join(ids, ", "))
	}
	if len(ids) > maxMembers {
		return invalid.Fieldf("peers", "a cluster has at most %d members; three or five are usual", maxMembers)
	}
	for i, id := range ids {
		if err := cmp.Or(checkID("peers", id), checkAddress("peers", c.Peers[id])); err != nil {
			return err
		}
		for _, other := range ids[:i] {
			if c.Peers[other] == c.Peers[id] {
				return invalid.Fieldf("peers", "%s and %s have the same address", other, id)
			}
		}
	}
	return nil
}

func checkID(field, id string) error {
	if !memberID().MatchString(id) {
		return invalid.Fieldf(field, "%.80q is not an id; use up to 63 letters, digits, dots, hyphens and underscores", id)
	}
	return nil
}

func checkAddress(field, address string) error {
	if _, ok := peerPort(address); !ok {
		return invalid.Fieldf(field, "%.300q is not an address at which to reach a coordinator; use HOST:PORT, such as node1:7070", address)
	}
	return nil
}

// peerPort returns the address that follows an API address, at which the member listens to the others.
func peerPort(api string) (address string, ok bool) {
	host, digits, _ := net.SplitHostPort(api)
	port, err := strconv.ParseUint(digits, 10, 16)
	ip := net.ParseIP(host)
	if err != nil || port == 0 || port == math.MaxUint16 || ip.IsUnspecified() || (ip == nil && !hostName().MatchString(host)) {
		return "", false
	}
	return net.JoinHostPort(host, strconv.FormatUint(port+1, 10)), true
}

// members returns this member as a voter and its peers with the given suffrage, in order of id.
func (c Config) members(others raft.ServerSuffrage) raft.Configuration {
	servers := []raft.Server{{Suffrage: raft.Voter, ID: raft.ServerID(c.id()), Address: raft.ServerAddress(c.address())}}
	for id, address := range c.Peers {
		if id != c.ID {
			servers = append(servers, raft.Server{Suffrage: others, ID: raft.ServerID(id), Address: raft.ServerAddress(address)})
		}
	}
	slices.SortFunc(servers, func(a, b raft.Server) int { return cmp.Compare(a.ID, b.ID) })
	return raft.Configuration{Servers: servers}
}

func (r *Replica) raftConfig() *raft.Config {
	c := r.config
	config := raft.DefaultConfig()
	config.LocalID = raft.ServerID(c.id())
	config.LogLevel, config.LogOutput = "ERROR", raftLog{r, slog.LevelWarn}
	silence := peerSilence
	if len(c.Peers) == 0 {
		silence = soleSilence
	}
	config.HeartbeatTimeout, config.ElectionTimeout, config.LeaderLeaseTimeout = silence, silence, silence
	// A removed member stays up, to tell its callers that it has no leader.
	config.ShutdownOnRemove = false
	// Concurrent commits share one write.
	config.BatchApplyCh = true
	// Raft counts entries, and ours can hold a megabyte each.
	config.SnapshotInterval, config.SnapshotThreshold, config.TrailingLogs = 5*time.Second, 1024, 256
	return config
}

// raftLog turns the lines that Raft writes into events, without their own time and level.
type raftLog struct {
	replica *Replica
	level   slog.Level
}

func (l raftLog) Write(line []byte) (int, error) {
	if alive := l.replica.alive; alive.Err() == nil { // A stop breaks every connection, which is no news.
		_, detail, _ := strings.Cut(strings.TrimSpace(string(line)), ": ")
		l.replica.config.Logger.Log(alive, l.level, "raft", "detail", detail)
	}
	return len(line), nil
}
