package analytic

import (
	"errors"
	"slices"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

var errLongTrace = errors.New("the trace has too many distinct values to solve for; `tailsim fit` gives laws that can be solved")

// hasLongTrace reports whether a law has more values than a solver can go through.
func hasLongTrace(n *model.Network) bool { return slices.ContainsFunc(feature.Laws(n), dist.IsLong) }
