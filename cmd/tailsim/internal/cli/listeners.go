package cli

import (
	"log/slog"
	"math"
	"net"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/coordinator"
)

// A coordinator's ports follow that of its API.
const peerPortOffset, webPortOffset = 1, 2

// ports holds the flags that say where a coordinator listens.
type ports struct {
	api, peers, web string
	insecure        bool
}

func (p *ports) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&p.api, "listen", defaultServer, "where to serve the API, as `HOST:PORT`")
	cmd.Flags().StringVar(&p.peers, "raft-listen", "", "where to listen to the peers, as `HOST:PORT` (default: the port after --listen)")
	cmd.Flags().StringVar(&p.web, "http-listen", "", "where to serve web pages, metrics and probes, as `HOST:PORT` or off (default: two ports after --listen)")
	cmd.Flags().BoolVar(&p.insecure, "insecure", false, "serve beyond loopback without encryption or authentication")
	fromEnvironment(cmd.Flags(), "listen", "raft-listen", "http-listen", "insecure")
}

// address resolves a flag, and refuses to go beyond loopback unprotected.
func (p *ports) address(flag, text string, secured bool) (*net.TCPAddr, error) {
	address, err := net.ResolveTCPAddr("tcp", text)
	if err != nil {
		return nil, usagef("--%s: %v; write HOST:PORT, such as %s", flag, err, defaultServer)
	}
	if !address.IP.IsLoopback() && !secured && !p.insecure {
		return nil, usagef("--%s: %q is not a loopback address, and anyone who reaches it could read, run and delete studies; "+
			"give --credentials (see `tailsim cluster credentials`), or --insecure on a network that you trust", flag, text)
	}
	return address, nil
}

// listenAfter opens the address of a flag or, if that is empty, the port at an offset from the API's.
func (p *ports) listenAfter(api *net.TCPAddr, offset int, flag, text string, secured bool) (listener net.Listener, err error) {
	address := &net.TCPAddr{IP: api.IP, Zone: api.Zone}
	switch {
	case text != "":
		if address, err = p.address(flag, text, secured); err != nil {
			return nil, err
		}
	case api.Port+offset > math.MaxUint16:
		return nil, usagef("--listen: port %d leaves no room for --%s after it", api.Port, flag)
	case api.Port != 0:
		address.Port = api.Port + offset
	}
	return net.Listen("tcp", address.String())
}

// listeners are a coordinator's open ports. All but the API's may be nil.
type listeners struct{ api, peers, web net.Listener }

// open returns the ports that it could open, even with an error.
func (p *ports) open(config coordinator.Config) (open listeners, err error) {
	secured := config.Security != nil
	api, err := p.address("listen", p.api, secured)
	if err != nil {
		return open, err
	}
	if err := checkReachable(api, config); err != nil {
		return open, err
	}
	if open.api, err = net.Listen("tcp", api.String()); err != nil {
		return open, err
	}
	if len(config.Peers) > 0 {
		open.peers, err = p.listenAfter(api, peerPortOffset, "raft-listen", p.peers, secured)
	}
	if err != nil || p.web == "off" {
		return open, err
	}
	open.web, err = p.listenAfter(api, webPortOffset, "http-listen", p.web, secured)
	if err != nil && p.web == "" { // Nobody asked for this port, and studies do not need it.
		config.Logger.Warn("no web pages, metrics or probes; choose another port with --http-listen", "error", err)
		return open, nil
	}
	return open, err
}

// checkReachable catches the default --listen on a coordinator whose peers are on other machines.
func checkReachable(api *net.TCPAddr, config coordinator.Config) error {
	host, _, _ := net.SplitHostPort(config.Peers[config.NodeID])
	if ip := net.ParseIP(host); api.String() == defaultServer && host != "" && host != "localhost" && !ip.IsLoopback() {
		return usagef("--listen: the peers will call %q, but %s is loopback; give an address that they reach, such as :%s", host, api, defaultPort)
	}
	return nil
}

// serve answers on all ports in the background, and tells when the API's ends or another fails.
func (l listeners) serve(node *coordinator.Coordinator, logger *slog.Logger) <-chan error {
	served := make(chan error, 3)
	go func() { served <- node.Serve(l.api) }()
	besides := func(serve func(net.Listener) error, listener net.Listener) {
		if err := serve(listener); err != nil {
			served <- err
		}
	}
	if l.peers != nil {
		logger.Info("serving peers", "address", l.peers.Addr().String())
		go besides(node.ServePeers, l.peers)
	}
	if l.web != nil {
		logger.Info("serving HTTP", "address", l.web.Addr().String())
		go besides(node.ServeWeb, l.web)
	}
	return served
}

func (l listeners) close() {
	for _, listener := range []net.Listener{l.api, l.peers, l.web} {
		if listener != nil {
			listener.Close()
		}
	}
}
