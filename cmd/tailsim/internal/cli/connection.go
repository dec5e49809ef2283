package cli

import (
	"net"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/client"
)

const (
	defaultPort   = "7070"
	defaultServer = "127.0.0.1:" + defaultPort
)

// connection holds the flags that say how to reach the coordinators.
type connection struct {
	server  string
	secrets secrets
	token   secret
}

// addFlags gives cmd the connection flags and their variables. An empty fallback makes --server optional.
func (c *connection) addFlags(cmd *cobra.Command, fallback string, token secret) {
	cmd.Flags().StringVar(&c.server, "server", fallback, "coordinators, as `HOST:PORT,...`")
	completeFlag(cmd, "server")
	fromEnvironment(cmd.Flags(), "server")
	c.token = token
	c.secrets.addFlags(cmd, authoritySecret, token)
}

// dial returns a client of the coordinators, which the caller must close.
func (c *connection) dial() (*client.Client, error) {
	servers, err := c.servers()
	if err != nil {
		return nil, err
	}
	options, err := c.secrets.dialOptions(c.token)
	if err != nil {
		return nil, err
	}
	return client.Dial(servers, options...)
}

// servers returns the coordinators' addresses, each with a port.
func (c *connection) servers() ([]string, error) {
	var addresses []string
	for given := range strings.SplitSeq(c.server, ",") {
		address := withPort(given)
		_, port, _ := net.SplitHostPort(address)
		if _, err := strconv.ParseUint(port, 10, 16); err != nil || strings.Contains(address, "/") {
			return nil, usagef("--server: %q is not an address; write HOST:PORT, such as %s", given, defaultServer)
		}
		addresses = append(addresses, address)
	}
	return addresses, nil
}

// withPort adds the default port to a host that has none.
func withPort(given string) string {
	address := strings.TrimSpace(given)
	if address != "" && (!strings.Contains(address, ":") || strings.HasSuffix(address, "]")) {
		address += ":" + defaultPort
	}
	return address
}
