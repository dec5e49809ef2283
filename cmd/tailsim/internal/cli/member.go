package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/coordinator"
)

// member holds the flags that say which coordinator this is, and where it keeps its studies.
type member struct {
	dataDir, id, peers string
}

func (m *member) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&m.dataDir, "data-dir", "tailsim-data", "`DIR` in which studies are kept")
	cmd.Flags().StringVar(&m.id, "node-id", "", "this coordinator's `ID` among the peers")
	cmd.Flags().StringVar(&m.peers, "peers", "", "the API addresses of all coordinators, this one included, as `ID=HOST:PORT,...`")
	_ = cmd.MarkFlagDirname("data-dir") // The flag exists.
	completeFlag(cmd, "node-id")
	completeFlag(cmd, "peers")
	fromEnvironment(cmd.Flags(), "data-dir", "node-id", "peers")
}

func (m *member) config() (coordinator.Config, error) {
	config := coordinator.Config{DataDir: m.dataDir, NodeID: m.id, Peers: map[string]string{}}
	if m.dataDir == "" {
		return config, usagef("--data-dir: name a directory in which to keep studies")
	}
	for text := range strings.FieldsFuncSeq(m.peers, func(r rune) bool { return r == ',' }) {
		id, address, err := parsePeer("--peers", text)
		if err != nil {
			return config, err
		}
		if _, repeated := config.Peers[id]; repeated {
			return config, usagef("--peers: %q appears twice; give each coordinator an id of its own", id)
		}
		config.Peers[id] = address
	}
	return config, nil
}

func parsePeer(source, text string) (id, address string, err error) {
	id, address, ok := strings.Cut(text, "=")
	if !ok {
		return "", "", usagef("%s: %q is not a member; write ID=HOST:PORT, such as a=node1:%s", source, text, defaultPort)
	}
	return strings.TrimSpace(id), withPort(address), nil
}
