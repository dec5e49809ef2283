package vector

// The coefficients, lowest degree first, are Chebyshev interpolants computed to 60 digits.
// They are variables because the assembly reads them too.

// logSeries approximates (2 atanh(s)/s - 2)/z in z = s², for |s| <= 3 - 2√2.
var logSeries = [7]float64{
	0.666666666666667,
	0.39999999999899505,
	0.28571428625975487,
	0.2222221113479508,
	0.18182889125261723,
	0.15331721600556042,
	0.14616449685043406,
}

// expSeries approximates (exp(r) - 1 - r)/r² for |r| <= ln(2)/2.
var expSeries = [10]float64{
	0.5000000000000001,
	0.16666666666666669,
	0.041666666666624164,
	0.008333333333330065,
	0.0013888888917196719,
	0.00019841269863040545,
	2.4801521322368692e-05,
	2.7557268480310024e-06,
	2.7620075879983367e-07,
	2.5100375832561234e-08,
}

// sinSeries approximates sin(πt)/t in z = t², for |t| <= 1/2.
var sinSeries = [8]float64{
	3.1415926535897927,
	-5.1677127800497855,
	2.5501640398618677,
	-0.599264528825224,
	0.08214587881631043,
	-0.0073703643265304155,
	0.0004659870158043378,
	-2.113362735205297e-05,
}

// mulAdd returns a*b + c with two roundings: the conversion forbids the compiler to fuse them.
func mulAdd(a, b, c float64) float64 { return float64(a*b) + c }

// cubic returns c0 + c1 x + c2 x² + c3 x³, given xx = x². Polynomials are evaluated in pairs
// of terms (Estrin's scheme), which shortens the chain of dependent operations.
func cubic(x, xx, c0, c1, c2, c3 float64) float64 {
	return mulAdd(mulAdd(c3, x, c2), xx, mulAdd(c1, x, c0))
}
