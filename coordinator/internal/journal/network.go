package journal

import (
	"context"
	"crypto/tls"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/hashicorp/raft"
)

const redialPause = 250 * time.Millisecond

// purpose is why one member connects to another.
type purpose string

const (
	forRaft   purpose = "raft"
	forCalls  purpose = "calls"  // gRPC calls, forwarded to the leader
	forReport purpose = "report" // nothing but the answer to the greeting
	forAdmit  purpose = "admit"  // the leader lets a member with an empty directory in
)

// greeting opens every connection between members, and is answered with a report.
type greeting struct {
	Purpose purpose `json:"purpose"`
	Cluster string  `json:"cluster"`
}

// report is what a member says of itself.
type report struct {
	// identity has no cluster while the member waits to found or join one.
	identity
	// Founders stands for the peers with which it would found a cluster.
	Founders  string `json:"founders"`
	LastIndex uint64 `json:"last_index"`
	Format    int    `json:"format"`
	Version   string `json:"version"`
}

// network is the port on which members talk, under mutual TLS if there is a certificate. As Raft's stream layer it
// keeps addresses as host names, which each new connection looks up afresh.
type network struct {
	*inbox
	calls   *inbox
	replica *Replica
}

func newNetwork(r *Replica) *network {
	address := apiAddress(r.config.address())
	return &network{inbox: newInbox(address), calls: newInbox(address), replica: r}
}

// Dial waits for a member that is down. If it failed at once, Raft would pause ever longer between attempts.
func (n *network) Dial(address raft.ServerAddress, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(n.replica.alive, timeout)
	defer cancel()
	conn, err := n.connect(ctx, string(address), forRaft)
	for err != nil && rest(ctx, redialPause) {
		var again error
		if conn, again = n.connect(ctx, string(address), forRaft); again == nil || ctx.Err() == nil {
			err = again
		}
	}
	return conn, err
}

// DialCalls opens a connection that carries gRPC to the member at an API address.
func (r *Replica) DialCalls(ctx context.Context, address string) (net.Conn, error) {
	return r.network.connect(ctx, address, forCalls)
}

// Calls yields the connections that other members have opened with DialCalls.
func (r *Replica) Calls() net.Listener { return r.network.calls }

// connect opens a lasting connection to a member of the same cluster.
func (n *network) connect(ctx context.Context, address string, why purpose) (net.Conn, error) {
	conn, answer, err := n.greet(ctx, address, why)
	if err != nil {
		return nil, err
	}
	if answer.Cluster != n.replica.clusterID() {
		return nil, errors.Join(fmt.Errorf("%s has not joined this cluster", address), conn.Close())
	}
	return conn, nil
}

// ask returns the report of the member at an API address.
func (n *network) ask(ctx context.Context, address string, why purpose) (report, error) {
	conn, answer, err := n.greet(ctx, address, why)
	if err == nil {
		conn.Close()
	}
	return answer, err
}

func (n *network) greet(ctx context.Context, address string, why purpose) (conn net.Conn, answer report, err error) {
	target, _ := peerPort(address) // Dialing fails on the empty address.
	if conn, err = new(net.Dialer).DialContext(ctx, "tcp", target); err != nil {
		return nil, answer, err
	}
	conn = n.own(conn)
	if config := n.replica.config.TLS.Clone(); config != nil {
		config.ServerName, _, _ = net.SplitHostPort(address)
		conn = tls.Client(conn, config)
	}
	err = within(ctx, conn, func() error {
		if err := send(conn, greeting{why, n.replica.clusterID()}); err != nil {
			return err
		}
		return receive(conn, &answer)
	})
	if err != nil {
		return nil, answer, fmt.Errorf("greeting %s: %w", target, err)
	}
	return conn, answer, nil
}

// ServePeers answers the other members on the listener until the replica halts, and closes it.
func (r *Replica) ServePeers(listener net.Listener) error {
	defer context.AfterFunc(r.alive, func() { listener.Close() })()
	for r.alive.Err() == nil {
		conn, err := listener.Accept()
		switch {
		case err == nil:
			go r.network.welcome(conn)
		case errors.Is(err, net.ErrClosed) && r.alive.Err() == nil:
			return err
		default: // Such as too many open files, which passes.
			rest(r.alive, redialPause)
		}
	}
	return nil
}

func (n *network) welcome(conn net.Conn) {
	r := n.replica
	conn = n.own(conn)
	if config := r.config.TLS.Clone(); config != nil {
		config.ClientAuth, config.ClientCAs = tls.RequireAndVerifyClientCert, config.RootCAs
		conn = tls.Server(conn, config)
	}
	ctx, cancel := context.WithTimeout(r.alive, peerTimeout)
	defer cancel()
	var hello greeting
	err := within(ctx, conn, func() error {
		if err := receive(conn, &hello); err != nil {
			return err
		}
		if hello.Purpose == forAdmit {
			r.join(hello.Cluster)
		}
		if err := r.alive.Err(); err != nil {
			return err
		}
		return send(conn, r.report())
	})
	switch fellow := hello.Cluster != "" && hello.Cluster == r.clusterID(); {
	case err != nil:
		r.config.Logger.Debug("refused a peer", "address", conn.RemoteAddr().String(), "error", err)
	case fellow && hello.Purpose == forRaft:
		n.deliver(conn)
	case fellow && hello.Purpose == forCalls:
		n.calls.deliver(conn)
	default:
		conn.Close()
	}
}

// within runs an exchange on conn, which it closes if the exchange fails or outlasts ctx.
func within(ctx context.Context, conn net.Conn, exchange func() error) error {
	spare := context.AfterFunc(ctx, func() { conn.Close() })
	err := exchange()
	if !spare() {
		return ctx.Err()
	}
	if err != nil {
		conn.Close()
	}
	return err
}

// send writes JSON after its length, so that the receiver need not read beyond it.
func send[M greeting | report](w io.Writer, message M) error {
	text, err := json.Marshal(message)
	if err == nil {
		_, err = w.Write(append(binary.BigEndian.AppendUint16(nil, uint16(len(text))), text...))
	}
	return err
}

func receive[M greeting | report](r io.Reader, message *M) error {
	const longest = 4096 // Less than what the first two bytes of TLS or HTTP would announce.
	var length uint16
	if err := binary.Read(r, binary.BigEndian, &length); err != nil {
		return err
	}
	if length > longest {
		return errors.New("the other side is no coordinator, or only one side has credentials")
	}
	text := make([]byte, length)
	if _, err := io.ReadFull(r, text); err != nil {
		return err
	}
	return json.Unmarshal(text, message)
}
