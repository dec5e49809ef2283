package cli

import (
	"maps"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/internal/input/studyfile"
)

// loadTraces reads the files that a study names, which lie relative to its own file or else to the current folder.
func loadTraces(cmd *cobra.Command, study *studyfile.Study, argument string) error {
	folder, _ := filepath.Split(argument)
	if isNotation(argument) {
		folder = ""
	}
	notes, err := interruptible(cmd.Context(), func() ([]string, error) { return study.LoadTraces(folder) })
	for _, note := range notes {
		notef(cmd, "%s", note)
	}
	return err
}

// withStudy is with, for a coordinator that must first be sent the study's traces.
func (b *backend) withStudy(cmd *cobra.Command, study *studyfile.Study, use func(*client.Client) error) error {
	return b.with(cmd, func(c *client.Client) error {
		for _, digest := range slices.Sorted(maps.Keys(study.Traces)) {
			if _, err := c.Upload(cmd.Context(), study.Traces[digest]); err != nil {
				return err
			}
		}
		study.Traces = nil // The study may run for hours.
		return use(c)
	})
}
