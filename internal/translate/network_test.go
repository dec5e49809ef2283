package translate_test

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/reflect/protopath"
	"google.golang.org/protobuf/reflect/protorange"
	"google.golang.org/protobuf/reflect/protoreflect"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/rare"
)

// networkSpec reads a study in text format, in which <M> is a law of mean 1 and <slow> one of mean 4.
func networkSpec(t *testing.T, text string) *pb.StudySpec {
	t.Helper()
	spec := new(pb.StudySpec)
	text = strings.NewReplacer("<M>", "{exponential {mean: 1}}", "<slow>", "{exponential {mean: 4}}").Replace(text)
	if err := prototext.Unmarshal([]byte(text), spec); err != nil {
		t.Fatal(err)
	}
	return spec
}

func validNetwork(t *testing.T, text string) *model.Network {
	t.Helper()
	n, err := translate.Model(networkSpec(t, text))
	if err != nil {
		t.Fatal(err)
	}
	return n
}

const (
	richPort = `queue {load: 0.9 service <M> capacity: 20 scheduler: SCHEDULER_DEFICIT_ROUND_ROBIN link_rate: 7 averaging {} drop {from: 2 to: 9 max: 0.1}
		classes {name: "a" arrival {ipp {mean_on: 3 mean_off: 5}} size {weibull {shape: 0.7 mean: 21}} weight: 2 police {rate: 5 burst: 90}}
		classes {name: "b" arrival {lomax {shape: 2.5}} batch {geometric_mean: 2} capacity: 4 drop {to: 5} priority: -1}}`
	richQueue = `queue {arrival {ipp {mean_on: 3 mean_off: 5}} batch {size: 2} population: 3 block_source: true capacity: 5 overflow_level: 2 discipline: DISCIPLINE_LIFO
		size <M> link_rate: 2 shaper {rate: 1 burst: 3} vacation <M> drop {to: 4}}`
	richNetwork = `network {
		nodes {name: "x" service <M> scheduler: SCHEDULER_POLLING polling {switchover <M> gated: true limit: 3} link_delay: 0.1}
		nodes {name: "y" service <M> waiting_room: 3 back_pressure: true token_bucket {gap <M> depth: 2} vacation <M>}
		nodes {name: "z" infinite_servers: true link_rate: 2 window {limit: 2 period: 1} service <M>}
		flows {name: "open" arrival {exponential {rate: 0.05}} size <M> redraw_size: true window: 5 path: ["x", "y", "z", "x"] priority: 3 at {node: "y" priority: 0 service <slow>}}
		flows {name: "closed" population: 2 routes {to: "x"} routes {from: "x" to: "z" probability: 0.5}}}`
)

func TestNetworksSurviveTheWireBitForBit(t *testing.T) {
	for _, text := range []string{richPort, richNetwork, richQueue} {
		n := validNetwork(t, text)
		sent := &pb.Unit{Replications: 1, Batches: 1, BatchSize: 500}
		translate.SetModel(sent, n)
		wire, err := proto.Marshal(sent)
		unit := new(pb.Unit)
		if err != nil || proto.Unmarshal(wire, unit) != nil {
			t.Fatal(err)
		}
		job, err := translate.Job(unit)
		if err != nil || !reflect.DeepEqual(job.Network, n) {
			t.Fatalf("got %+v, %v; want %+v", job.Network, err, n)
		}
		result, err := simcore.RunEvents(t.Context(), job)
		if err != nil {
			t.Fatal(err)
		}
		if sums := result.Tallies[0]; !reflect.DeepEqual(translate.Tally(translate.TallyMessage(&sums)), sums) {
			t.Error("a tally with parts changed on the way")
		}
	}
	plans, err := rare.SplitByCause(validNetwork(t, richPort), rare.Total)
	if err != nil || len(plans) != 4 {
		t.Fatalf("got %v, %v; want the shared room, b's own, the policer and the average", plans, err)
	}
	for _, plan := range plans {
		if back, err := translate.Plan(translate.PlanMessage(plan, rare.Event{})); err != nil || !reflect.DeepEqual(back, plan) {
			t.Errorf("got %+v, want %+v (%v)", back, plan, err)
		}
	}
}

// A field that is not carried would be dropped without a word.
func TestEveryFieldOfAMessageReachesTheWorker(t *testing.T) {
	carried := map[protoreflect.Name]bool{"load": true, "waiting_room": true, "classes": true}
	for _, text := range []string{
		richPort, richNetwork, richQueue,
		`queue {arrival <slow> service <M> discipline: DISCIPLINE_PROCESSOR_SHARING sharing_limit: 2 workload_bands {above: 1}}`,
	} {
		unit := new(pb.Unit)
		translate.SetModel(unit, validNetwork(t, text))
		if err := protorange.Range(unit.ProtoReflect(), func(path protopath.Values) error {
			if field := path.Index(-1).Step.FieldDescriptor(); field != nil {
				carried[field.Name()] = true
			}
			return nil
		}); err != nil {
			t.Fatal(err)
		}
	}
	node, flow := new(pb.Node).ProtoReflect().Descriptor().Fields(), new(pb.Flow).ProtoReflect().Descriptor().Fields()
	queue := new(pb.Queue).ProtoReflect().Descriptor().Fields()
	for _, fields := range []protoreflect.FieldDescriptors{queue, node, flow} {
		for i := range fields.Len() {
			name := fields.Get(i).Name()
			if !carried[name] {
				t.Errorf("%s is in no model of this test, or is not translated both ways", fields.Get(i).FullName())
			}
			if node.ByName(name) == nil && flow.ByName(name) == nil && !slices.Contains([]protoreflect.Name{"load", "classes", "workload_bands"}, name) {
				t.Errorf("the queue's %s is a field of neither a node nor a flow", name)
			}
		}
	}
}

func TestLoadAndDefaultsFollowFromAllClasses(t *testing.T) {
	n := validNetwork(t, richPort)
	a, _ := n.Flows[0].ArrivalRate()
	b, _ := n.Flows[1].ArrivalRate()
	node, described := n.Nodes[0], translate.Describe(n)
	for name, ratio := range map[string]float64{
		"load": (3*a + b) / 0.9, "mix": a / b / (0.375 / 3), "quantum": node.Quantum / 3, "idle time": node.Averaging.IdleTime,
		"described load": described.GetLoad() / 0.9, "described class": described.GetFlows()[1].GetLoad() / b,
	} {
		if !(math.Abs(ratio-1) < 1e-12) {
			t.Errorf("the %s is %v times what it should be", name, ratio)
		}
	}
}

func TestEverySchedulerKeepsItsMeaning(t *testing.T) {
	for name, want := range map[string]model.Scheduler{
		"ARRIVAL_ORDER": model.ArrivalOrder, "PRIORITY": model.Priority, "PREEMPTIVE_PRIORITY": model.PreemptivePriority, "ROUND_ROBIN": model.RoundRobin,
		"WEIGHTED_ROUND_ROBIN": model.WeightedRoundRobin, "DEFICIT_ROUND_ROBIN": model.DeficitRoundRobin, "WEIGHTED_FAIR": model.WeightedFair,
		"WEIGHTED_RANDOM": model.WeightedRandom, "WEIGHTED_RANDOM_BACKLOG": model.WeightedRandomBacklog, "LONGEST_QUEUE": model.LongestQueue,
		"SHORTEST_QUEUE": model.ShortestQueue, "EGALITARIAN": model.Egalitarian, "GENERALIZED_PROCESSOR_SHARING": model.GeneralizedSharing,
		"POLLING polling {switchover <M>}": model.CyclicPolling,
	} {
		if got := validNetwork(t, `queue {service <M> classes {name: "a" arrival <slow>} scheduler: SCHEDULER_`+name+`}`).Nodes[0].Scheduler; got != want {
			t.Errorf("%s became %d, want %d", name, got, want)
		}
	}
}

func TestAClassFieldCanBeSwept(t *testing.T) {
	settings, err := translate.Sweep(networkSpec(t, richPort+` sweep {field: "queue.classes[1].weight" values: [3, 5]}`))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []float64{3, 5} {
		if n, err := translate.Model(settings[i].Spec); err != nil || n.Flows[1].Weight != want {
			t.Errorf("point %d: %+v, %v", i, n, err)
		}
	}
}

func TestBadNetworksAreRefusedByPlace(t *testing.T) {
	port := func(queue, class string) string {
		return `queue {service <M> classes {name: "a" arrival <slow>} classes {name: "b" arrival <slow> ` + class + `} ` + queue + `}`
	}
	pair := func(node, flow string) string {
		return `network {nodes {name: "x" service <M>} nodes {name: "y" ` + node + `} flows {name: "f" arrival <slow> ` + flow + `}}`
	}
	const path = `path: ["x", "y"]`
	for text, want := range map[string]string{
		port(`load: 1`, ``):                                          "queue.load: at load 1,",
		port(`arrival <M>`, ``):                                      "queue.arrival: with classes",
		port(`block_source: true`, ``):                               "queue.block_source: with classes, each class has its own",
		port(`classes {name: "a"}`, ``):                              "queue.classes[2].name: a is also",
		port(`classes {name: "=x/y"}`, ``):                           "queue.classes[2].name: \"=x/y\" cannot",
		port(`classes {name: "c"}`, ``):                              "queue.classes[2].arrival: missing",
		port(`quantum: 1`, ``):                                       "queue.quantum: applies only",
		port(`scheduler: 99`, ``):                                    "queue.scheduler: unknown",
		port(`scheduler: SCHEDULER_POLLING`, ``):                     "queue.polling: missing",
		port(`averaging {}`, ``):                                     "queue.averaging: nothing",
		port(`shaper {rate: 0.5 burst: 1}`, ``):                      "queue.shaper: at load 1,",
		port(`token_bucket {depth: 1}`, ``):                          "queue.token_bucket.gap: missing",
		port(`window {limit: 1 period: 3}`, ``):                      "queue.window: at load 1.5,",
		port(`vacation {uniform {max: 1e-9}}`, ``):                   "queue.vacation: over",
		port(``, `weight: 0`):                                        "queue.classes[1].weight: 0 is not",
		port(``, `weight: nan`):                                      "queue.classes[1].weight: NaN",
		port(``, `capacity: 0`):                                      "queue.classes[1].capacity: 0",
		port(``, `drop {from: 3}`):                                   "queue.classes[1].drop.to: missing",
		port(``, `drop {from: 3 to: 2}`):                             "queue.classes[1].drop.from: 3",
		port(``, `police {rate: 1 burst: 0.5}`):                      "queue.classes[1].police.burst: 0.5",
		port(``, `size <M>`):                                         "queue.classes[1].size: ",
		port(``, `path: "x"`):                                        "queue.classes[1]: path",
		port(`load: 0.5`, `population: 3`):                           "queue.load: b: with a population",
		port(``, ``) + ` network {}`:                                 "network: both",
		`network {}`:                                                 "network.nodes: 0 are",
		pair(`service <slow>`, path):                                 "network.nodes[1]: at load 1, node y",
		pair(``, path):                                               "network.flows[0].service: missing at node y",
		pair(`service <M>`, ``):                                      "network.flows[0].path: missing",
		pair(`service <M>`, `path: ["x", "w"]`):                      "network.flows[0].path[1]: there is no node named \"w\"",
		pair(`service <M>`, `path: "x"`):                             "network.nodes[1]: no flow visits y",
		pair(`back_pressure: true`, path):                            "network.nodes[1].back_pressure: an unbounded",
		pair(`service <M>`, path+` at {node: "w"}`):                  "network.flows[0].at[0].node: there is no",
		pair(`service <slow> capacity: 5 back_pressure: true`, path): "network.nodes[1]: at load 1,",
		pair(`service <M>`, `routes {to: "x" probability: 0.5}`):     "network.flows[0].routes: the routes from the source",
		pair(`service <M>`, `routes {to: "x"} routes {from: "x" to: "y"} routes {from: "x" to: "x"}`): "network.flows[0].routes[2].probability: the routes from x add up to 2",
		pair(`service <M>`, `routes {to: "x"} routes {from: "x" to: "y"} routes {from: "y" to: "x"}`): "network.flows[0].routes: customers who reach x never",
		pair(`service <M>`, `routes {to: "x"} routes {from: "y" to: "x"}`):                            "network.flows[0].routes: no route leads from the source to y",
	} {
		_, err := translate.Model(networkSpec(t, text))
		if fault, ok := invalid.From(err); !ok || !strings.HasPrefix(fault.Error(), want) {
			t.Errorf("%s\ngot  %v\nwant %s", text, err, want)
		}
	}

}
