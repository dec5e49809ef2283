package journal

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"github.com/tailsim/tailsim/coordinator/internal/state"
)

// A backup is this line and then a snapshot under gzip, whose checksum shows any damage.
const backupLayout = "tailsim backup format %d\n"

// WriteBackup writes the state as it stands.
func WriteBackup(w io.Writer, machine *state.Machine) error {
	if _, err := fmt.Fprintf(w, backupLayout, format); err != nil {
		return err
	}
	packed := gzip.NewWriter(w)
	if err := machine.Snapshot().Save(packed); err != nil {
		return err
	}
	return packed.Close()
}

// ReadBackup returns the state in a backup.
func ReadBackup(r io.Reader) (*state.Machine, error) {
	source := bufio.NewReader(r)
	var found int
	if _, err := fmt.Fscanf(source, backupLayout, &found); err != nil {
		return nil, errors.New("it is not a backup; `tailsim cluster backup` makes one")
	}
	if err := checkFormat(found); err != nil {
		return nil, err
	}
	machine := state.New()
	if err := unpack(source, machine); err != nil {
		return nil, fmt.Errorf("it is damaged or cut short (%w); use another", err)
	}
	return machine, nil
}

func unpack(source io.Reader, machine *state.Machine) error {
	unpacked, err := gzip.NewReader(source)
	if err != nil {
		return err
	}
	if err := machine.Restore(unpacked); err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, unpacked) // The checksum comes last.
	return err
}
