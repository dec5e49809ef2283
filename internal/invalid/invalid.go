// Package invalid reports bad input by the field that holds it, in Go and across gRPC.
package invalid

import (
	"errors"
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// Error is a fault in one field of the input.
type Error struct {
	// Field is a path of proto field names, such as queue.arrival.lomax.shape or sweep[0].values[2].
	Field string
	// Problem says what is wrong and what to do about it.
	Problem string
}

// Fieldf returns an *Error for the field.
func Fieldf(field, format string, args ...any) error {
	return &Error{Field: field, Problem: fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string {
	if e.Field == "" {
		return e.Problem
	}
	return e.Field + ": " + e.Problem
}

// GRPCStatus makes a handler that returns e answer INVALID_ARGUMENT with a google.rpc.BadRequest.
func (e *Error) GRPCStatus() *status.Status {
	plain := status.New(codes.InvalidArgument, e.Error())
	detailed, err := plain.WithDetails(&errdetails.BadRequest{
		FieldViolations: []*errdetails.BadRequest_FieldViolation{{Field: e.Field, Description: e.Problem}},
	})
	if err != nil {
		return plain
	}
	return detailed
}

// From finds the bad input behind err, whether it arose here or on a server.
func From(err error) (*Error, bool) {
	if local, ok := errors.AsType[*Error](err); ok {
		return local, true
	}
	remote, ok := status.FromError(err)
	if !ok || remote.Code() != codes.InvalidArgument {
		return nil, false
	}
	for _, detail := range remote.Details() {
		if request, ok := detail.(*errdetails.BadRequest); ok && len(request.GetFieldViolations()) > 0 {
			first := request.GetFieldViolations()[0]
			return &Error{Field: first.GetField(), Problem: first.GetDescription()}, true
		}
	}
	return &Error{Problem: remote.Message()}, true
}

// Under moves an *Error below a parent field. Other errors, and nil, pass unchanged.
func Under(parent string, err error) error {
	fault, ok := errors.AsType[*Error](err)
	if !ok {
		return err
	}
	return &Error{Field: strings.TrimSuffix(parent+"."+fault.Field, "."), Problem: fault.Problem}
}

// Suggest returns the remedy for a misspelt word: the nearest of the choices, or all of them if none is near.
func Suggest(word string, choices []string) string {
	const longestCompared = 64
	word = strings.ToLower(word[:min(len(word), longestCompared)])
	nearest, least := "", max(2, len(word)/3)+1
	for _, choice := range choices {
		if distance := levenshtein.ComputeDistance(word, strings.ToLower(choice)); distance < least {
			nearest, least = choice, distance
		}
	}
	if nearest == "" {
		return "use one of " + strings.Join(choices, ", ")
	}
	return "did you mean " + nearest + "?"
}
