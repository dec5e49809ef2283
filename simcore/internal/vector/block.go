package vector

// Log replaces each x with its natural logarithm.
func Log(xs []float64) {
	for i, x := range xs {
		xs[i] = ScalarLog(x)
	}
}

// Log1p replaces each x with log(1 + x).
func Log1p(xs []float64) {
	for i, x := range xs {
		xs[i] = ScalarLog1p(x)
	}
}

// Exp replaces each x with e^x.
func Exp(xs []float64) {
	for i, x := range xs {
		xs[i] = ScalarExp(x)
	}
}

// Expm1 replaces each x with e^x - 1.
func Expm1(xs []float64) {
	for i, x := range xs {
		xs[i] = ScalarExpm1(x)
	}
}

// Affine replaces each x with scale*x + offset.
func Affine(xs []float64, scale, offset float64) {
	for i, x := range xs {
		xs[i] = mulAdd(x, scale, offset)
	}
}

// Add adds ys[i] to each xs[i]. ys must be at least as long as xs.
func Add(xs, ys []float64) {
	for i, y := range ys[:len(xs)] {
		xs[i] += y
	}
}

// Mul multiplies each xs[i] by ys[i]. ys must be at least as long as xs.
func Mul(xs, ys []float64) {
	for i, y := range ys[:len(xs)] {
		xs[i] *= y
	}
}

// Pick replaces each x with values[n], where n counts the bounds that are at most x. The
// bounds ascend, and values has one more element. With uniform xs and cumulative probabilities
// as bounds it samples a discrete law. Its cost grows with len(bounds), so it suits a few dozen.
func Pick(xs, bounds, values []float64) {
	for i, x := range xs {
		n := 0
		for _, bound := range bounds {
			if bound <= x {
				n++
			}
		}
		xs[i] = values[n]
	}
}
