package feature

import "github.com/tailsim/tailsim/simcore/dist"

// Erratic reports whether gaps have a mean, and a second moment over five times its square. For exponential ones it is twice that square.
func Erratic(gaps dist.Distribution) bool {
	const erratic = 5
	return gaps != nil && gaps.TailIndex() > 1 && gaps.Moment(2) > erratic*gaps.Mean()*gaps.Mean()
}
