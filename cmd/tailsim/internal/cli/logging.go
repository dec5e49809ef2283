package cli

import (
	"log/slog"

	"github.com/spf13/cobra"
)

// addLogFlags gives cmd the flags that daemonLogger reads.
func addLogFlags(cmd *cobra.Command) {
	addChoice(cmd, "log-format", "`format` of the log", "text", "text", "json")
	addChoice(cmd, "log-level", "the lowest `level` that is logged", "info", "debug", "info", "warn", "error")
	fromEnvironment(cmd.Flags(), "log-format")
	fromEnvironment(cmd.Flags(), "log-level")
}

// daemonLogger writes one line to an event. Both formats quote names and errors, so that neither can forge a line.
func daemonLogger(cmd *cobra.Command) *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(cmd.Flag("log-level").Value.String())) // The flag takes only names of levels.
	options := &slog.HandlerOptions{Level: level}
	if cmd.Flag("log-format").Value.String() == "json" {
		return slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), options))
	}
	return slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), options))
}
