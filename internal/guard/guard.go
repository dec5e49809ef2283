// Package guard turns panics into errors, so that one bad study cannot end a process that serves many.
package guard

import (
	"fmt"
	"log/slog"
	"runtime/debug"
)

// Call returns what f returns, or an error if f panics. The stack goes to the logger.
func Call(logger *slog.Logger, f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error, please report it: %v", cause)
			logger.Error("recovered from a panic", "error", err, "stack", string(debug.Stack()))
		}
	}()
	return f()
}
