package cli

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// oneOf is the value of a flag that takes one of a few words.
type oneOf struct {
	word    string
	choices []string
}

func (o *oneOf) String() string { return o.word }

func (o *oneOf) Type() string { return strings.Join(o.choices, "|") }

func (o *oneOf) Set(word string) error {
	if !slices.Contains(o.choices, word) {
		return fmt.Errorf("use one of %s", strings.Join(o.choices, ", "))
	}
	o.word = word
	return nil
}

// addLogFlags gives cmd the flags that daemonLogger reads.
func addLogFlags(cmd *cobra.Command) {
	add := func(name, usage string, value oneOf) {
		cmd.Flags().Var(&value, name, usage)
		completeFlag(cmd, name, value.choices...)
		fromEnvironment(cmd.Flags(), name)
	}
	add("log-format", "how to write the log", oneOf{"text", []string{"text", "json"}})
	add("log-level", "the least that is logged", oneOf{"info", []string{"debug", "info", "warn", "error"}})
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
