package cli

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tailsim/tailsim/internal/input/studytext"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/output/render"
)

const (
	exitDone        = 0
	exitFailed      = 1
	exitBadInput    = 2
	exitDisagrees   = 3
	exitInterrupted = 130
)

// exitError ends the program with a status other than exitFailed.
type exitError struct {
	status  int
	message string
}

func (e *exitError) Error() string { return e.message }

// usagef reports bad input on the command line.
func usagef(format string, args ...any) error {
	return &exitError{exitBadInput, fmt.Sprintf(format, args...)}
}

// report prints err and returns the exit status that it stands for.
func report(ctx context.Context, stderr io.Writer, err error) int {
	if err == nil {
		return exitDone
	}
	status, message := exitFailed, err.Error()
	if exit, ok := errors.AsType[*exitError](err); ok {
		status = exit.status
	} else if fault, ok := invalid.From(err); ok {
		status = exitBadInput
		// An error made here may have a line or a flag in front.
		if !errors.Is(err, fault) {
			message = fault.Error()
		}
	} else if ctx.Err() != nil {
		status, message = exitInterrupted, "interrupted"
	}
	fmt.Fprintln(stderr, "tailsim:", render.Plain(message))
	return status
}

func flagError(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok || unknown.GetSpecifiedShortnames() != "" {
		return usagef("%v; see %s --help", err, cmd.CommandPath())
	}
	if !cmd.HasParent() {
		if err := knownCommand(cmd, cmd.Flags().Args()); err != nil {
			return err
		}
	}
	name := unknown.GetSpecifiedName()
	return usagef("%s has no flag --%s; %s", cmd.CommandPath(), name, studytext.InPlaceOf(cmd.Flags(), name))
}
