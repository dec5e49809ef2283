package vector

// The coefficients, lowest degree first, are Chebyshev interpolants computed to 60 digits.
// They are variables because the assembly reads them too. Even and odd terms are summed
// apart, which halves the chain of dependent operations.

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
var sinSeries = [9]float64{
	3.141592653589793,
	-5.167712780049969,
	2.5501640398773007,
	-0.5992645293189447,
	0.0821458865731029,
	-0.007370430505916944,
	0.0004662998161898394,
	-2.1903497074626018e-05,
	7.697826768224191e-07,
}
