package dist

import (
	"errors"
	"math"
	"slices"
	"testing"
)

// The values integrate s exp(-sx) Survival(x) with mpmath at 40 digits.
func TestTransformsMatchHighPrecision(t *testing.T) {
	for _, c := range []struct {
		law                  string
		s, value, complement float64
	}{
		{"lomax 0.5", 1e-12, 0.99999749337572536, 2.5066242746360138e-6},
		{"lomax 0.5", 1e-3, 0.92458009991958122, 0.075419900080418779},
		{"lomax 0.5", 5, 0.043913387069723273, 0.95608661293027673},
		{"lomax 2.5", 1e-12, 0.999999999999, 9.9999999999700001e-13},
		{"lomax 2.5", 1e-3, 0.99900280275933542, 0.0009971972406645821},
		{"lomax 2.5", 5, 0.23328093294861981, 0.76671906705138019},
		{"half cauchy", 1e-12, 0.99999999994851937, 5.1480626805439835e-11},
		{"half cauchy", 1e-3, 0.98809341577789992, 0.011906584222100081},
		{"half cauchy", 5, 0.042081991620453047, 0.95791800837954695},
		{"inverse log", 1e-12, 0.9619684968672008, 0.038031503132799198},
		{"inverse log", 1e-3, 0.81069032626528631, 0.18930967373471369},
		{"inverse log", 5, 0.033298767638476155, 0.96670123236152384},
		{"weibull 0.4", 1e-12, 0.9999999999933533, 6.6467019406556841e-12},
		{"weibull 0.4", 1e-3, 0.9935766373071271, 0.0064233626928729003},
		{"weibull 0.4", 5, 0.28966067770617128, 0.71033932229382872},
		{"lognormal", 1e-12, 0.99999999999584214, 4.1578578426739964e-12},
		{"lognormal", 1e-3, 0.99591704971680326, 0.0040829502831967384},
		{"lognormal", 5, 0.095444184579088325, 0.90455581542091167},
		{"pareto", 1e-12, 0.99999999999400001, 5.9999899734929015e-12},
		{"pareto", 1e-3, 0.99431106751674193, 0.0056889324832580715},
		{"pareto", 5, 5.5266359905199102e-6, 0.99999447336400948},
	} {
		near(t, Laplace(laws[c.law], c.s), c.value, 1e-13, "%s: Laplace(%g)", c.law, c.s)
		near(t, LaplaceComplement(laws[c.law], c.s), c.complement, 1e-13, "%s: LaplaceComplement(%g)", c.law, c.s)
	}
}

// The values come from mpmath's special functions and matrix exponential at 60 digits.
func TestFarTailsMatchHighPrecision(t *testing.T) {
	for _, c := range []struct {
		law         string
		x, survival float64
	}{
		{"gamma 0.3", 400, 1.129727489658151e-89},
		{"erlang 300", 2, 2.3989723113367449e-42},
		{"beta", 3.999, 3.0421141964467593e-12},
		{"bounded pareto", 9999, 4.3699938845733385e-9},
		{"lognormal", 1e9, 1.6193721100167129e-42},
		{"half cauchy", 1e30, 1.909859317102744e-30},
		{"inverse log", 1e300, 0.0014491023505918906},
		{"cyclic", 200, 3.4075759364925435e-78},
		{"stiff", 3e10, 9.357622973518978e-17},
	} {
		near(t, laws[c.law].Survival(c.x), c.survival, 1e-12, "%s: Survival(%g)", c.law, c.x)
	}
}

func TestMomentsMatchPrintedValues(t *testing.T) {
	// Section 2.1.2 of Franzl's thesis, with more digits.
	for name, moments := range map[string][]float64{
		"erlang 3": {1, 1.33333, 2.22222, 4.44444, 10.37037},
		"coxian":   {1, 1.84889, 4.77867, 15.53446, 60.19603},
		"cyclic":   {1.08658, 2.43038, 8.17677, 36.68168, 205.68573},
	} {
		for k, want := range moments {
			near(t, laws[name].Moment(k+1), want, 5e-6, "%s: Moment(%d)", name, k+1)
		}
	}
	// Lipsky and Hatem's squared coefficients of variation.
	for name, want := range map[string]float64{"power tail 8": 4.7473, "power tail 32": 5033.44} {
		d := laws[name]
		near(t, d.Moment(2)/d.Mean()/d.Mean()-1, want, 2e-5, "%s: C^2", name)
	}
}

func TestAtomsAndKinks(t *testing.T) {
	values, masses := Atoms(laws["discrete"])
	if !slices.Equal(values, []float64{40, 576, 1500}) || !slices.Equal(masses, []float64{0.5, 0.375, 0.125}) {
		t.Errorf("Atoms = %v, %v", values, masses)
	}
	for name, want := range map[string][]float64{
		"exponential": nil, "lognormal": nil, "cyclic": nil, "deterministic": {1.5}, "uniform": {1, 4}, "pareto": {2},
		"bounded pareto": {2, 1e4}, "beta u-shaped": {1}, "empirical": {1, 2, 3, 4, 5, 6, 9},
	} {
		if got := Kinks(laws[name]); !slices.Equal(got, want) {
			t.Errorf("%s: Kinks = %v, want %v", name, got, want)
		}
	}
}

func TestValidateNamesTheField(t *testing.T) {
	half := []float64{0.5, 0.5}
	for _, c := range []struct {
		law   Distribution
		field string
	}{
		{Exponential{Rate: math.NaN()}, "rate"},
		{Deterministic{}, "value"},
		{Uniform{Min: 2, Max: 2}, "max"},
		{Erlang{Rate: 1}, "phases"},
		{Lomax{Shape: -1, Scale: 1}, "shape"},
		{Pareto{Shape: 1, Scale: math.Inf(1)}, "scale"},
		{GeneralizedPareto{Shape: 1, Scale: 1, Location: -1}, "location"},
		{BoundedPareto{Shape: 1, Max: 1}, "min"},
		{Lognormal{}, "sigma"},
		{Beta{Alpha: 1, Max: 1}, "beta"},
		{Hyperexponential{Probabilities: half, Rates: []float64{1, 0}}, "rates[1]"},
		{Hyperexponential{Probabilities: []float64{0.5, 0.6}, Rates: half}, "probabilities"},
		{Coxian{Probabilities: half, Rates: half}, "probabilities"},
		{TruncatedPowerTail{Shape: 1, Theta: 1, Phases: 2, Scale: 1}, "theta"},
		{TruncatedPowerTail{Shape: 0.1, Theta: 0.1, Phases: 50, Scale: 1}, "phases"},
		{PhaseType{}, "generator"},
		{PhaseType{Start: half, Generator: [][]float64{{-1, 1}, {-1}}}, "generator[1].rates"},
		{PhaseType{Start: half, Generator: [][]float64{{-1, 2}, {0, -1}}}, "generator[0].rates"},
		{PhaseType{Start: half, Generator: [][]float64{{1, 0}, {0, -1}}}, "generator[0].rates[0]"},
		{PhaseType{Start: half, Generator: [][]float64{{-1, 1}, {1, -1}}}, "generator[0]"},
		{PhaseType{Start: []float64{1, 0, 0}, Generator: [][]float64{{-1, 0, 0}, {0, -1, 1}, {0, 1, -1}}}, "generator[1]"},
		{Discrete{Values: []float64{0, 0}, Probabilities: half}, "values"},
		{Empirical{Samples: []float64{1, math.NaN()}}, "samples[1]"},
	} {
		if fault, ok := errors.AsType[*ParameterError](c.law.Validate()); !ok || fault.Field != c.field {
			t.Errorf("%#v: got %v, want a fault in %s", c.law, c.law.Validate(), c.field)
		}
	}
}
