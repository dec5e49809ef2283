package vector

import "math"

// The twins of the assembly kernels. Those run on whole rows only; these also finish the odd ends.

func logGo(xs []float64) {
	for i, x := range xs {
		xs[i] = ScalarLog(x)
	}
}

func expGo(xs []float64) {
	for i, x := range xs {
		xs[i] = ScalarExp(x)
	}
}

func affineGo(xs []float64, scale, offset float64) {
	for i, x := range xs {
		xs[i] = float64(x*scale) + offset
	}
}

func addGo(xs, ys []float64) {
	for i, y := range ys[:len(xs)] {
		xs[i] += y
	}
}

func mulGo(xs, ys []float64) {
	for i, y := range ys[:len(xs)] {
		xs[i] *= y
	}
}

func pickGo(xs, bounds, values []float64) {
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

func scaledLogGo(us []float64, scale float64) {
	for i, u := range us {
		us[i] = logScaled(u, 0) * scale
	}
}

func affineExpm1Go(xs []float64, scale, offset float64) {
	for i, x := range xs {
		xs[i] = math.FMA(expm1Normal(x), scale, offset)
	}
}

func boxMullerGo(dst, uniforms []float64) {
	for i := range dst {
		at := 2*i - i%Width
		dst[i] = math.Sqrt(logScaled(uniforms[at], 0)*-2) * sinPi(uniforms[at+Width]-0.5)
	}
}
