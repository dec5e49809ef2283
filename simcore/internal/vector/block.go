package vector

// Log replaces each x with its natural logarithm.
func Log(xs []float64) {
	n := wholeRows(xs)
	log(active, xs[:n])
	logGo(xs[n:])
}

// Exp replaces each x with e^x.
func Exp(xs []float64) {
	n := wholeRows(xs)
	exp(active, xs[:n])
	expGo(xs[n:])
}

// Affine replaces each x with scale*x + offset.
func Affine(xs []float64, scale, offset float64) {
	n := wholeRows(xs)
	affine(active, xs[:n], scale, offset)
	affineGo(xs[n:], scale, offset)
}

// Add adds ys[i] to each xs[i]. ys must be at least as long as xs.
func Add(xs, ys []float64) {
	ys = ys[:len(xs)]
	n := wholeRows(xs)
	add(active, xs[:n], ys[:n])
	addGo(xs[n:], ys[n:])
}

// Mul multiplies each xs[i] by ys[i]. ys must be at least as long as xs.
func Mul(xs, ys []float64) {
	ys = ys[:len(xs)]
	n := wholeRows(xs)
	mul(active, xs[:n], ys[:n])
	mulGo(xs[n:], ys[n:])
}

// Pick replaces each x with values[n], where n counts the bounds that are at most x. The
// bounds ascend, and values has one more element. With uniform xs and cumulative probabilities
// as bounds it samples a discrete law. Its cost grows with len(bounds), so it suits a few dozen.
func Pick(xs, bounds, values []float64) {
	_ = values[len(bounds)]
	n := wholeRows(xs)
	pick(active, xs[:n], bounds, values)
	pickGo(xs[n:], bounds, values)
}

// wholeRows returns the length of the part of xs that consists of whole rows.
func wholeRows(xs []float64) int { return len(xs) - len(xs)%Width }
