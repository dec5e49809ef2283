package cli

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestLogsKeepAHostileNameOnOneLine(t *testing.T) {
	const name = "a\nlevel=ERROR \"b\" \x1b[2J"
	for _, format := range []string{"text", "json"} {
		var log strings.Builder
		cmd := &cobra.Command{}
		cmd.SetErr(&log)
		addLogFlags(cmd)
		if cmd.Flags().Set("log-format", "xml") == nil {
			t.Error("an unknown format was accepted")
		}
		if err := cmd.ParseFlags([]string{"--log-format", format, "--log-level", "warn"}); err != nil {
			t.Fatal(err)
		}
		daemonLogger(cmd).Info("below the level")
		daemonLogger(cmd).Warn("lost", "worker", name)
		if strings.Count(log.String(), "\n") != 1 || strings.Contains(log.String(), "\x1b") {
			t.Errorf("%s: %q", format, &log)
		}
		var event struct{ Worker string }
		if format == "json" && (json.Unmarshal([]byte(log.String()), &event) != nil || event.Worker != name) {
			t.Errorf("%q", &log)
		}
	}
}
