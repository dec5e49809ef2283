package tailsim

import (
	"errors"

	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/internal/invalid"
)

// FieldError is bad input. Its message starts with the line or flag at fault, if it comes from reading a text.
type FieldError struct {
	// Field is a path such as queue.arrival.lomax.shape or sweep[0].values. It is empty if no one field is at fault.
	Field string
	// Problem says what is wrong and what to do about it.
	Problem string

	cause error
}

func (e *FieldError) Error() string {
	if e.cause != nil {
		return e.cause.Error()
	}
	return (&invalid.Error{Field: e.Field, Problem: e.Problem}).Error()
}

// Unwrap returns the same fault in a form that a gRPC handler answers with INVALID_ARGUMENT.
func (e *FieldError) Unwrap() error { return e.cause }

// explain returns an error as a caller sees it, with no sign of the gRPC that carried it.
func explain(err error) error {
	if fault, ok := invalid.From(err); ok {
		if !errors.Is(err, fault) {
			err = fault
		}
		return &FieldError{Field: fault.Field, Problem: fault.Problem, cause: err}
	}
	if answer, ok := status.FromError(err); ok && err != nil {
		return errors.New(answer.Message())
	}
	return err
}
