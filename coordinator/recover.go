package coordinator

import (
	"fmt"
	"io"
	"math"

	"github.com/tailsim/tailsim/coordinator/internal/journal"
	"github.com/tailsim/tailsim/coordinator/internal/state"
)

// Recover makes the data directory of a stopped coordinator the seed of a new cluster, and returns how many studies
// it holds. Started with the same Config, that coordinator leads alone, and admits its peers as they come up with
// empty directories. It is for a cluster whose majority is gone for good: what only the others held is lost.
func Recover(config Config) (studies int, err error) {
	machine, err := journal.Recover(config.journal())
	if err != nil {
		return 0, err
	}
	return countStudies(machine), nil
}

// Restore is Recover for a data directory that is empty, and is filled from a backup.
func Restore(config Config, backup io.Reader) (studies int, err error) {
	machine, err := journal.ReadBackup(backup)
	if err != nil {
		return 0, fmt.Errorf("reading the backup: %w", err)
	}
	return countStudies(machine), journal.Restore(config.journal(), machine)
}

func countStudies(machine *state.Machine) int {
	all, _ := machine.Page(math.MaxUint64, math.MaxInt32)
	return len(all)
}
