package translate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/testing/protocmp"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

const (
	unitService = ` service {deterministic {}} `
	halfLoaded  = `arrival {exponential {mean: 2}}` + unitService
)

func fromText[M proto.Message](t *testing.T, m M, text string) M {
	t.Helper()
	if err := prototext.Unmarshal([]byte(text), m); err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return m
}

func mustQueue(t *testing.T, text string) model.Queue {
	t.Helper()
	q, err := Queue(fromText(t, new(pb.Queue), text))
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return q
}

func withArrival(law string) string { return "arrival {" + law + "} capacity: 5" + unitService }

func wantFault(t *testing.T, input string, err error, field, words string) {
	t.Helper()
	if fault, ok := invalid.From(err); !ok || fault.Field != field || !strings.Contains(fault.Problem, words) {
		t.Errorf("%s\ngot %v\nwant %s: ...%s...", input, err, field, words)
	}
}

// arrivalCases holds every family, with the description that a user should get back.
var arrivalCases = map[string]string{
	`exponential {}`:                                    "exponential(mean 1)",
	`exponential {rate: 4}`:                             "exponential(mean 0.25)",
	`deterministic {mean: 3}`:                           "deterministic(3)",
	`lomax {shape: 2.5 mean: 2}`:                        "lomax(shape 2.5, scale 3)",
	`lomax {mean: 1 variance: 3}`:                       "lomax(shape 3, scale 2)",
	`pareto {shape: 2 mean: 10}`:                        "pareto(shape 2, scale 5)",
	`generalized_pareto {shape: 3 location: 1 mean: 3}`: "generalized_pareto(shape 3, scale 4, location 1)",
	`bounded_pareto {shape: 2 max: 3 mean: 3}`:          "bounded_pareto(shape 2, min 2, max 6)",
	`half_cauchy {}`:                                    "half_cauchy(scale 1)",
	`inverse_log {scale: 2}`:                            "inverse_log(scale 2)",
	`weibull {shape: 0.5 mean: 1}`:                      "weibull(shape 0.5, scale 0.5)",
	`gamma {mean: 6 variance: 12}`:                      "gamma(shape 3, scale 2)",
	`lognormal {sigma: 2 mean: 1}`:                      "lognormal(mu -2, sigma 2)",
	`lognormal {mean: 1 variance: 1.718281828}`:         "lognormal(mu -0.5, sigma 1)",
	`uniform {min: 1 mean: 2.5}`:                        "uniform(min 1, max 4)",
	`beta {alpha: 1 beta: 3 mean: 2}`:                   "beta(alpha 1, beta 3, min 0, max 8)",
	`erlang {phases: 3 rate: 2}`:                        "erlang(3 phases, mean 1.5)",
	`erlang {phases: 3 mean: 2}`:                        "erlang(3 phases, mean 2)",
	`hyperexponential {rates: [1, 2, 4] probabilities: [0.333, 0.333, 0.333]}`:                                  "hyperexponential(probabilities [0.333333, 0.333333, 0.333333], rates [1, 2, 4])",
	`coxian {rates: [2, 0.25] probabilities: [0.125, 0] mean: 2}`:                                               "coxian(probabilities [0.125], rates [1, 0.125])",
	`phase_type {start: [1.0001, 0] generator: [{rates: [-0.9999, 1]}, {rates: [0, -2]}]}`:                      "phase_type(2 phases, mean 1.5)",
	`truncated_power_tail {shape: 1.4 phases: 8}`:                                                               "truncated_power_tail(shape 1.4, theta 0.5, 8 phases, mean 1)",
	`discrete {values: [1, 3] mean: 1}`:                                                                         "discrete(values [0.5, 1.5], probabilities [0.5, 0.5])",
	`empirical {samples: [1, 2, 6]}`:                                                                            "empirical(3 samples, mean 3)",
	`ipp {rate: 2 mean_on: 10 mean_off: 30}`:                                                                    "ipp(rate 2, mean_on 10, mean_off 30)",
	`mmpp {rates: [1, 5] generator: [{rates: [0, 1]}, {rates: [3, -3]}]}`:                                       "mmpp(rates [1, 5], mean rate 2)",
	`markovian {silent: [{rates: [-2.001, 2]}, {rates: [0, -2]}] arriving: [{rates: [0, 0]}, {rates: [2, 0]}]}`: "markovian(2 phases, mean rate 1)",
	`phase_fit {moments: [1, 5]}`:                                                                               "hyperexponential(probabilities [0.887298, 0.112702], rates [1.7746, 0.225403])",
	`phase_fit {law {uniform {min: 1 max: 4}} method: FIT_METHOD_TWO_MOMENTS}`:                                  "phase_type(9 phases, mean 2.5)",
	`phase_fit {law {lomax {shape: 4 mean: 2}}}`:                                                                "phase_type(2 phases, mean 2)",
}

func TestEveryFamilyIsUnderstood(t *testing.T) {
	missing := map[string]bool{}
	for _, name := range fieldNames(new(pb.Distribution).ProtoReflect().Descriptor()) {
		missing[name] = true
	}
	for text, want := range arrivalCases {
		delete(missing, strings.Fields(text)[0])
		if got := Describe(mustQueue(t, withArrival(text)).Network()).GetArrival(); got != want {
			t.Errorf("%s is described as %s, want %s", text, got, want)
		}
	}
	if len(missing) > 0 {
		t.Errorf("no case for %v", missing)
	}
}

func TestALawWithoutAVarianceIsFittedByItsTail(t *testing.T) {
	for range 2 {
		fit := mustQueue(t, withArrival(`phase_fit {law {lomax {shape: 1.5}}}`)).Arrival
		if _, ok := fit.(dist.Hyperexponential); !ok || math.Abs(fit.Survival(9999)/1e-6-1) > 0.01 {
			t.Errorf("%v has Survival(9999) = %g, want 1e-6", fit, fit.Survival(9999))
		}
	}
}

func TestLoadRescalesTheGaps(t *testing.T) {
	for text, wantRate := range map[string]float64{
		`arrival {lomax {shape: 2.5}} service {exponential {mean: 4}} servers: 3 load: 0.8`:        0.6,
		`arrival {ipp {mean_on: 1 mean_off: 9}} batch {geometric_mean: 3} load: 0.5` + unitService: 0.5,
	} {
		if rate, _ := mustQueue(t, text).ArrivalRate(); math.Abs(rate/wantRate-1) > 1e-14 {
			t.Errorf("%s: rate %v, want %v", text, rate, wantRate)
		}
	}
	if blocked := mustQueue(t, halfLoaded+`capacity: 3 block_source: true load: 4`); blocked.Arrival.Mean() != 0.25 {
		t.Errorf("a blocked source has gaps %v", blocked.Arrival)
	}
	banded := mustQueue(t, halfLoaded+`load: 2 workload_bands {above: 5 arrival {exponential {mean: 8}}}`)
	want := model.WorkloadBand{Above: 5, Arrival: dist.Exponential{Rate: 0.5}, Service: dist.Deterministic{Value: 1}}
	if banded.WorkloadBands[0] != want {
		t.Errorf("the band is %v, want %v", banded.WorkloadBands[0], want)
	}
}

func TestBatchesBecomeTables(t *testing.T) {
	for text, want := range map[string][]float64{
		`size: 1`: nil, `geometric_mean: 1`: nil, `size: 2`: {0, 0, 1},
		`table {sizes: [3, 1, 3, 7] probabilities: [0.25, 0.5, 0.25, 0]}`: {0, 0.5, 0, 0.5},
	} {
		if got := mustQueue(t, halfLoaded+"capacity: 5 batch {"+text+"}").BatchSizes; !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %v, want %v", text, got, want)
		}
	}
	for _, law := range []string{"geometric_mean", "poisson_mean"} {
		for _, mean := range []float64{1.5, 2000} {
			if got := mustQueue(t, halfLoaded+fmt.Sprintf("capacity: 5 batch {%s: %v}", law, mean)).MeanBatch(); math.Abs(got/mean-1) > 1e-12 {
				t.Errorf("%s %v gives a mean of %v", law, mean, got)
			}
		}
	}
}

func TestDescribe(t *testing.T) {
	for text, want := range map[string]string{
		`arrival {lomax {shape: 2.5}} waiting_room: 30 load: 0.5` + unitService: `kendall: "Pareto/D/1/31" arrival: "lomax(shape 2.5, scale 3)"
			servers: 1 capacity: 31 waiting_room: 30 load: 0.5 arrival_rate: 0.5`,
		halfLoaded + `infinite_servers: true batch {size: 3}`: `kendall: "M^X/D/inf" arrival: "exponential(mean 2)" arrival_rate: 1.5
			features: "batches of 3 customers on average"`,
		halfLoaded + `population: 9 discipline: DISCIPLINE_PROCESSOR_SHARING`: `kendall: "M/D/1/inf/9-PS" arrival: "exponential(mean 2)" servers: 1
			features: ["processor sharing", "population of 9 sources"]`,
	} {
		want := fromText(t, new(pb.Model), want+` service: "deterministic(1)"`)
		if diff := cmp.Diff(want, Describe(mustQueue(t, text).Network()), protocmp.Transform(), cmpopts.EquateApprox(1e-14, 0)); diff != "" {
			t.Errorf("%s:\n%s", text, diff)
		}
	}
}

func checkRoundTrip(t *testing.T, text string) {
	t.Helper()
	q, shipped := mustQueue(t, text), new(pb.Queue)
	wire, err := proto.Marshal(queueMessage(q.Network()))
	if err != nil || proto.Unmarshal(wire, shipped) != nil {
		t.Fatalf("%s does not survive the wire: %v", text, err)
	}
	// These would make a worker compute with functions that differ between CPUs.
	for _, derived := range []string{"mean:", "load:", "phase_fit"} {
		if strings.Contains(shipped.String(), derived) {
			t.Errorf("%s: the canonical form holds %s", text, derived)
		}
	}
	if back, err := Queue(shipped); err != nil || !reflect.DeepEqual(back, q) {
		t.Errorf("%s came back changed (%v):\n%s", text, err, cmp.Diff(q, back))
	}
}

func TestCanonicalFormGivesBackTheSameBits(t *testing.T) {
	for text := range arrivalCases {
		checkRoundTrip(t, withArrival(text))
		if !strings.Contains(text, "half_cauchy") && !strings.Contains(text, "inverse_log") {
			checkRoundTrip(t, withArrival(text)+"load: 0.777")
		}
	}
	for _, features := range []string{
		`infinite_servers: true`, `servers: 3 waiting_room: 0`, `population: 4 discipline: DISCIPLINE_RANDOM`, `capacity: 2 block_source: true`,
		`discipline: DISCIPLINE_PROCESSOR_SHARING sharing_limit: 3 overflow_level: 9`, `capacity: 9 batch {poisson_mean: 900}`,
		`batch {geometric_mean: 1.3}`, `workload_bands {above: 2 service {weibull {shape: 0.7 mean: 0.3}}} load: 0.9`,
	} {
		checkRoundTrip(t, halfLoaded+features)
	}
}

func TestPuttingRoundedTablesRightTwiceChangesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		a, b := random.Float64()/2, random.Float64()/2
		rest, format := 1-a-b, fmt.Sprintf("%%.%dg", 4+random.IntN(14))
		printed := func(xs ...float64) string {
			return strings.ReplaceAll(fmt.Sprintf(format, xs), " ", ",")
		}
		chances, leaving := printed(a, b, rest), printed(-a-b, a, b)
		checkRoundTrip(t, fmt.Sprintf(`capacity: 9 load: %v batch {table {sizes: [1, 4, 1] probabilities: %s}}
			service {phase_type {mean: 0.3 start: %[2]s generator: [{rates: %s}, {rates: [0, -1, 0]}, {rates: [1, 0, -2]}]}}
			arrival {markovian {silent: [{rates: %s}, {rates: [1, -1]}] arriving: [{rates: %s}, {rates: [0, 0]}]}}`,
			a, chances, leaving, printed(-1, a), printed(b, rest)))
	}
}

func TestBadLawsNameTheFieldAndTheRemedy(t *testing.T) {
	for _, c := range [][3]string{
		{``, "", "give a distribution"},
		{`lomax {}`, ".lomax.shape", "missing"},
		{`lomax {shape: nan}`, ".lomax.shape", "not a finite number"},
		{`lomax {shape: 0.9 mean: 1}`, ".lomax.mean", "give scale instead"},
		{`lomax {shape: 2 mean: 1 scale: 1}`, ".lomax.mean", "keep one"},
		{`lomax {mean: 2 variance: 3}`, ".lomax.variance", "give more than 4"},
		{`lomax {variance: 3}`, ".lomax.variance", "needs mean"},
		{`gamma {mean: 1 variance: 1e9}`, ".gamma.variance", "shape out of range"},
		{`exponential {mean: -1}`, ".exponential.mean", "above 0"},
		{`exponential {mean: 1e300}`, ".exponential.mean", "too large"},
		{`uniform {min: 2 mean: 1}`, ".uniform.mean", "not above min"},
		{`erlang {phases: 4000000000}`, ".erlang.phases", "from 1 to 1000000"},
		{`truncated_power_tail {shape: 1.4 phases: 1000000000}`, ".truncated_power_tail.phases", "from 1 to 500"},
		{`hyperexponential {rates: [1, inf]}`, ".hyperexponential.rates[1]", "out of range"},
		{`hyperexponential {rates: [1, 2] probabilities: [0.5, 0.4]}`, ".hyperexponential.probabilities", "add up to 0.9"},
		{`phase_type {start: [1] generator: [{rates: [nan]}]}`, ".phase_type.generator[0].rates[0]", "diagonal"},
		{`empirical {}`, ".empirical.samples", "0 samples"},
		{`mmpp {rates: [0, 0] generator: [{rates: [0, 1]}, {rates: [1, 0]}]}`, ".mmpp.rates", "no arrivals"},
		{`mmpp {rates: [1, 2] generator: [{rates: [0, 1]}, {rates: [0, 0]}]}`, ".mmpp.generator", "phase 1 never leads to phase 0"},
		{`mmpp {rates: [1, 2] generator: [{rates: [-5, 1]}, {rates: [1, 0]}]}`, ".mmpp.generator[0].rates[0]", "diagonal"},
		{`markovian {silent: [{rates: [-1]}] arriving: [{rates: [2]}]}`, ".markovian.silent[0].rates", "add up to 0"},
		{`ipp {mean_on: 1}`, ".ipp.mean_off", "missing"},
		{`phase_fit {}`, ".phase_fit", "moments or law"},
		{`phase_fit {moments: [1, nan]}`, ".phase_fit.moments[1]", "finite"},
		{`phase_fit {law {deterministic {}}}`, ".phase_fit.law", "cannot be matched"},
		{`phase_fit {law {lomax {shape: 2}} method: FIT_METHOD_TWO_MOMENTS}`, ".phase_fit.method", "1 finite moments"},
	} {
		_, err := Queue(fromText(t, new(pb.Queue), withArrival(c[0])))
		wantFault(t, c[0], err, "arrival"+c[1], c[2])
	}
}

func TestBadQueuesNameTheFieldAndTheRemedy(t *testing.T) {
	for _, c := range [][3]string{
		{`arrival {exponential {}}`, "service", "missing"},
		{`arrival {exponential {}} service {ipp {}}`, "service.ipp", "arrival process"},
		{`arrival {exponential {}} service {half_cauchy {}} load: 0.5`, "service", "bounded_pareto"},
		{`arrival {half_cauchy {}} load: 0.5` + unitService, "load", "no mean"},
		{`arrival {lomax {shape: 2.3}} load: 1` + unitService, "load", "give a capacity"},
		{halfLoaded + `load: 0`, "load", "above 0"},
		{halfLoaded + `load: inf`, "load", "finite"},
		{halfLoaded + `load: 1e-200`, "load", "too large or too small"},
		{halfLoaded + `load: 0.5 population: 3`, "load", "idle time"},
		{halfLoaded + `capacity: 3 waiting_room: 2`, "waiting_room", "keep one"},
		{halfLoaded + `capacity: 2 servers: 3`, "capacity", "at least 3"},
		{halfLoaded + `capacity: 2147483647`, "capacity", "unbounded"},
		{halfLoaded + `waiting_room: 4294967295`, "waiting_room", "limit"},
		{halfLoaded + `servers: 0`, "servers", "from 1"},
		{halfLoaded + `servers: 2 infinite_servers: true`, "servers", "keep one"},
		{halfLoaded + `discipline: 99`, "discipline", "fifo"},
		{halfLoaded + `batch {}`, "batch", "give size"},
		{halfLoaded + `batch {table {sizes: [0]}} load: 0.5`, "batch", "empty"},
		{halfLoaded + `batch {table {sizes: [4000000000]}}`, "batch.table.sizes[0]", "limit"},
		{halfLoaded + `workload_bands {above: nan}`, "workload_bands[0].above", "finite"},
		{halfLoaded + `workload_bands {above: 1 service {gamma {}}}`, "workload_bands[0].service.gamma.shape", "missing"},
	} {
		_, err := Queue(fromText(t, new(pb.Queue), c[0]))
		wantFault(t, c[0], err, c[1], c[2])
	}
}

// Each number of each family in turn takes extreme values: the answer is a usable queue or a named field.
func TestExtremeNumbersAreRefusedOrUsable(t *testing.T) {
	for text := range arrivalCases {
		m := fromText(t, new(pb.Queue), withArrival(text))
		forEachNumber(m.GetArrival().ProtoReflect(), func(set func(float64)) {
			for _, x := range []float64{0, -1, 5e-324, 1e-90, 1e90, math.MaxFloat64, math.NaN(), math.Inf(1), math.Inf(-1)} {
				set(x)
				q, err := Queue(m)
				if fault, ok := invalid.From(err); ok && strings.HasPrefix(fault.Field, "arrival.") {
					continue
				}
				if err != nil || math.IsNaN(x) || math.IsInf(x, 0) || !(Describe(q.Network()).GetArrivalRate() <= math.MaxFloat64) {
					t.Errorf("%v gave %v, %v", m, q, err)
				}
			}
		})
	}
}

// forEachNumber offers each real number in m for changing, and restores it afterwards.
func forEachNumber(m protoreflect.Message, visit func(set func(float64))) {
	for field, value := range m.Range {
		each := func(value protoreflect.Value, set func(protoreflect.Value)) {
			if field.Message() != nil {
				forEachNumber(value.Message(), visit)
			} else if field.Kind() == protoreflect.DoubleKind {
				visit(func(x float64) { set(protoreflect.ValueOfFloat64(x)) })
				set(value)
			}
		}
		if !field.IsList() {
			each(value, func(v protoreflect.Value) { m.Set(field, v) })
			continue
		}
		for i := range value.List().Len() {
			each(value.List().Get(i), func(v protoreflect.Value) { value.List().Set(i, v) })
		}
	}
}
