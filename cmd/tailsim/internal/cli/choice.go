package cli

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/internal/invalid"
)

// choice is the value of a flag that takes one of a few words.
type choice struct {
	value string
	words []string
}

// addChoice adds such a flag, whose help lists the words after the usage.
func addChoice(cmd *cobra.Command, name, usage, fallback string, words ...string) *choice {
	c := &choice{fallback, words}
	cmd.Flags().Var(c, name, usage+": "+strings.Join(words, ", "))
	completeFlag(cmd, name, words...)
	return c
}

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return "word" }

func (c *choice) Set(text string) error {
	if text = strings.ToLower(text); !slices.Contains(c.words, text) {
		return errors.New(invalid.Suggest(text, c.words))
	}
	c.value = text
	return nil
}
