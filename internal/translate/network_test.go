package translate_test

import (
	"math"
	"reflect"
	"strings"
	"testing"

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
	n, err := translate.Network(networkSpec(t, text))
	if err != nil {
		t.Fatal(err)
	}
	return n
}

const (
	richPort = `queue {load: 0.9 service <M> capacity: 20 scheduler: SCHEDULER_DEFICIT_ROUND_ROBIN link_rate: 7 averaging {} drop {from: 2 to: 9 max: 0.1}
		classes {name: "a" arrival {ipp {mean_on: 3 mean_off: 5}} size {weibull {shape: 0.7 mean: 21}} weight: 2 police {rate: 5 burst: 90}}
		classes {name: "b" arrival {lomax {shape: 2.5}} batch {geometric_mean: 2} capacity: 4 drop {to: 5} priority: -1}}`
	richNetwork = `network {
		nodes {name: "x" service <M> scheduler: SCHEDULER_POLLING polling {switchover <M> gated: true limit: 3} link_delay: 0.1}
		nodes {name: "y" service <M> waiting_room: 3 back_pressure: true token_bucket {gap <M> depth: 2} vacation <M>}
		nodes {name: "z" infinite_servers: true link_rate: 2 window {limit: 2 period: 1} service <M>}
		flows {name: "open" arrival {exponential {rate: 0.05}} size <M> redraw_size: true window: 5 path: ["x", "y", "z", "x"] priority: 3 at {node: "y" priority: 0 service <slow>}}
		flows {name: "closed" population: 2 routes {to: "x"} routes {from: "x" to: "z" probability: 0.5}}}`
)

func TestNetworksSurviveTheWireBitForBit(t *testing.T) {
	for _, text := range []string{richPort, richNetwork} {
		n := validNetwork(t, text)
		wire, err := proto.Marshal(&pb.Unit{Network: translate.NetworkMessage(n), Replications: 1, Batches: 1, BatchSize: 500})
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
	plan, err := rare.SplitNetwork(validNetwork(t, richPort), rare.Total)
	if back, backErr := translate.Plan(translate.PlanMessage(plan)); err != nil || backErr != nil || !reflect.DeepEqual(back, plan) {
		t.Errorf("got %+v, want %+v (%v, %v)", back, plan, err, backErr)
	}
}

func TestLoadAndDefaultsFollowFromAllClasses(t *testing.T) {
	n := validNetwork(t, richPort)
	a, _ := n.Flows[0].ArrivalRate()
	b, _ := n.Flows[1].ArrivalRate()
	node, described := n.Nodes[0], translate.DescribeNetwork(n)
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
		if n, err := translate.Network(settings[i].Spec); err != nil || n.Flows[1].Weight != want {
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
		port(`load: 1`, ``):                                          "queue.load: at load 1 ",
		port(`arrival <M>`, ``):                                      "queue.arrival: with classes",
		port(`block_source: true`, ``):                               "queue.block_source: does not go",
		port(`classes {name: "a"}`, ``):                              "queue.classes[2].name: a is also",
		port(`classes {name: "=x/y"}`, ``):                           "queue.classes[2].name: \"=x/y\" cannot",
		port(`classes {name: "c"}`, ``):                              "queue.classes[2].arrival: missing",
		port(`quantum: 1`, ``):                                       "queue.quantum: applies only",
		port(`scheduler: 99`, ``):                                    "queue.scheduler: unknown",
		port(`scheduler: SCHEDULER_POLLING`, ``):                     "queue.polling: missing",
		port(`averaging {}`, ``):                                     "queue.averaging: nothing",
		port(`shaper {rate: 0.5 burst: 1}`, ``):                      "queue.shaper: at load 1 ",
		port(`token_bucket {depth: 1}`, ``):                          "queue.token_bucket.gap: missing",
		port(`window {limit: 1 period: 3}`, ``):                      "queue.window: at load 1.5 ",
		port(`vacation {uniform {max: 1e-9}}`, ``):                   "queue.vacation: over",
		port(``, `weight: 0`):                                        "queue.classes[1].weight: 0 is not",
		port(``, `weight: nan`):                                      "queue.classes[1].weight: NaN",
		port(``, `capacity: 0`):                                      "queue.classes[1].capacity: 0",
		port(``, `drop {from: 3}`):                                   "queue.classes[1].drop.to: missing",
		port(``, `drop {from: 3 to: 2}`):                             "queue.classes[1].drop.from: 3",
		port(``, `police {rate: 1 burst: 0.5}`):                      "queue.classes[1].police.burst: 0.5",
		port(``, `size <M>`):                                         "queue.classes[1].size: ",
		port(``, `path: "x"`):                                        "queue.classes[1]: path",
		port(`load: 0.5`, `population: 3`):                           "queue.load: b has a population",
		port(``, ``) + ` network {}`:                                 "network: both",
		`network {}`:                                                 "network.nodes: 0 are",
		pair(`service <slow>`, path):                                 "network.nodes[1]: at load 1 from traffic that is never turned away, node y",
		pair(``, path):                                               "network.flows[0].service: missing at node y",
		pair(`service <M>`, ``):                                      "network.flows[0].path: missing",
		pair(`service <M>`, `path: ["x", "w"]`):                      "network.flows[0].path[1]: there is no node named \"w\"",
		pair(`service <M>`, `path: "x"`):                             "network.nodes[1]: no flow visits y",
		pair(`back_pressure: true`, path):                            "network.nodes[1].back_pressure: an unbounded",
		pair(`service <M>`, path+` at {node: "w"}`):                  "network.flows[0].at[0].node: there is no",
		pair(`service <slow> capacity: 5 back_pressure: true`, path): "network.nodes[1]: at load 1 ",
		pair(`service <M>`, `routes {to: "x" probability: 0.5}`):     "network.flows[0].routes: the routes from the source",
		pair(`service <M>`, `routes {to: "x"} routes {from: "x" to: "y"} routes {from: "x" to: "x"}`): "network.flows[0].routes[2].probability: the routes from x add up to 2",
		pair(`service <M>`, `routes {to: "x"} routes {from: "x" to: "y"} routes {from: "y" to: "x"}`): "network.flows[0].routes: customers who reach x never",
		pair(`service <M>`, `routes {to: "x"} routes {from: "y" to: "x"}`):                            "network.flows[0].routes: no route leads from the source to y",
	} {
		_, err := translate.Network(networkSpec(t, text))
		if fault, ok := invalid.From(err); !ok || !strings.HasPrefix(fault.Error(), want) {
			t.Errorf("%s\ngot  %v\nwant %s", text, err, want)
		}
	}
	if _, err := translate.Queue(networkSpec(t, `queue {arrival <slow> service <M> drop {to: 3}}`).GetQueue()); err == nil || !strings.HasPrefix(err.Error(), "drop: needs classes") {
		t.Errorf("a drop without classes gives %v", err)
	}
}
