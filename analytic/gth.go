package analytic

import "github.com/tailsim/tailsim/analytic/internal/markov"

// The elimination of Grassmann, Taksar and Heyman, and the scaling that ends it.
var (
	stationary = markov.Stationary
	normalise  = markov.Normalise
)
