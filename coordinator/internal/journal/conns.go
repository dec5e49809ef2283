package journal

import (
	"context"
	"net"
)

// apiAddress is a member's address as it was written.
type apiAddress string

func (apiAddress) Network() string { return "tcp" }

func (a apiAddress) String() string { return string(a) }

// inbox is a listener whose connections were accepted elsewhere.
type inbox struct {
	address apiAddress
	conns   chan net.Conn
	open    context.Context
	close   context.CancelFunc
}

func newInbox(address apiAddress) *inbox {
	in := &inbox{address: address, conns: make(chan net.Conn)}
	in.open, in.close = context.WithCancel(context.Background())
	return in
}

func (in *inbox) deliver(conn net.Conn) {
	select {
	case in.conns <- conn:
	case <-in.open.Done():
		conn.Close()
	}
}

func (in *inbox) Accept() (net.Conn, error) {
	select {
	case conn := <-in.conns:
		return conn, nil
	case <-in.open.Done():
		return nil, net.ErrClosed
	}
}

func (in *inbox) Close() error {
	in.close()
	return nil
}

func (in *inbox) Addr() net.Addr { return in.address }

// ownedConn closes when its replica halts, so that a silent peer cannot hold up a stop.
type ownedConn struct {
	net.Conn
	disown func() bool
}

func (n *network) own(conn net.Conn) net.Conn {
	return ownedConn{conn, context.AfterFunc(n.replica.alive, func() { conn.Close() })}
}

func (c ownedConn) Close() error {
	c.disown()
	return c.Conn.Close()
}
