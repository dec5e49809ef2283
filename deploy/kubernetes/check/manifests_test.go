// Package check builds the kustomize base and decodes it strictly. It is a module of its own, so that tailsim does not
// depend on Kubernetes.
package check

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	apps "k8s.io/api/apps/v1"
	autoscaling "k8s.io/api/autoscaling/v2"
	core "k8s.io/api/core/v1"
	policy "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"sigs.k8s.io/kustomize/api/krusty"
	"sigs.k8s.io/kustomize/kyaml/filesys"
)

func decode(t *testing.T, manifest []byte) (runtime.Object, error) {
	scheme := runtime.NewScheme()
	builder := runtime.NewSchemeBuilder(apps.AddToScheme, autoscaling.AddToScheme, core.AddToScheme, policy.AddToScheme)
	if err := builder.AddToScheme(scheme); err != nil {
		t.Fatal(err)
	}
	return runtime.Decode(serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer(), manifest)
}

// all returns the base's objects of one type, and fails if any object does not decode or none has the type.
func all[T runtime.Object](t *testing.T) (found []T) {
	built, err := krusty.MakeKustomizer(krusty.MakeDefaultOptions()).Run(filesys.MakeFsOnDisk(), "..")
	if err != nil {
		t.Fatal(err)
	}
	for _, resource := range built.Resources() {
		object, err := decode(t, []byte(resource.MustYaml()))
		if err != nil {
			t.Fatalf("%s: %v", resource.CurId(), err)
		}
		if typed, ok := object.(T); ok {
			found = append(found, typed)
		}
	}
	if len(found) == 0 {
		t.Fatalf("the base has no %T", found)
	}
	return found
}

func TestDecodingRefusesAMisspeltField(t *testing.T) {
	if _, err := decode(t, []byte("apiVersion: v1\nkind: Service\nspec: {clusterIp: None}")); !runtime.IsStrictDecodingError(err) {
		t.Fatalf("got %v", err)
	}
}

func TestEachSelectorFindsItsPodsAlone(t *testing.T) {
	coordinators, workers := all[*apps.StatefulSet](t)[0].Spec, all[*apps.Deployment](t)[0].Spec
	check := func(selector labels.Set, wanted, other core.PodTemplateSpec) {
		if !selector.AsSelector().Matches(labels.Set(wanted.Labels)) || selector.AsSelector().Matches(labels.Set(other.Labels)) {
			t.Errorf("%v must select %v and not %v", selector, wanted.Labels, other.Labels)
		}
	}
	check(workers.Selector.MatchLabels, workers.Template, coordinators.Template)
	check(coordinators.Selector.MatchLabels, coordinators.Template, workers.Template)
	check(all[*policy.PodDisruptionBudget](t)[0].Spec.Selector.MatchLabels, coordinators.Template, workers.Template)
	for _, service := range all[*core.Service](t) {
		check(service.Spec.Selector, coordinators.Template, workers.Template)
	}
}

func TestThePeersAreTheStatefulSetsPods(t *testing.T) {
	set := all[*apps.StatefulSet](t)[0]
	var peers []string
	for i := range *set.Spec.Replicas {
		peers = append(peers, fmt.Sprintf("%s-%d=%[1]s-%[2]d.%s:7070", set.Name, i, set.Spec.ServiceName))
	}
	if args := set.Spec.Template.Spec.Containers[0].Args; !slices.Contains(args, "--peers="+strings.Join(peers, ",")) {
		t.Errorf("%v does not name %v", args, peers)
	}
	if !slices.ContainsFunc(all[*core.Service](t), func(s *core.Service) bool {
		return s.Name == set.Spec.ServiceName && s.Spec.ClusterIP == core.ClusterIPNone && s.Spec.PublishNotReadyAddresses
	}) {
		t.Error("no headless service names the pods before they are ready")
	}
}

func TestProbesAndServicesUsePortsThatExist(t *testing.T) {
	container := all[*apps.StatefulSet](t)[0].Spec.Template.Spec.Containers[0]
	var used []string
	for _, probe := range []*core.Probe{container.StartupProbe, container.LivenessProbe, container.ReadinessProbe} {
		used = append(used, probe.HTTPGet.Port.String())
	}
	for _, service := range all[*core.Service](t) {
		for _, port := range service.Spec.Ports {
			used = append(used, port.TargetPort.String())
		}
	}
	for _, name := range used {
		if !slices.ContainsFunc(container.Ports, func(port core.ContainerPort) bool { return port.Name == name }) {
			t.Errorf("the coordinator has no port %q", name)
		}
	}
}

func TestTheAutoscalerOwnsTheWorkers(t *testing.T) {
	workers, target := all[*apps.Deployment](t)[0], all[*autoscaling.HorizontalPodAutoscaler](t)[0].Spec.ScaleTargetRef
	if target.Name != workers.Name || workers.Spec.Replicas != nil || workers.Spec.Template.Spec.Containers[0].Resources.Requests.Cpu().IsZero() {
		t.Errorf("%v needs that deployment, with a request for CPU and no fixed replicas", target)
	}
}
