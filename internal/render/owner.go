package render

import (
	"strings"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// splitOwner parts a name such as voice/mean_wait. A metric of the whole system has no owner.
func splitOwner(name string) (owner, metric string) {
	slash := strings.LastIndex(name, "/")
	return name[:max(slash, 0)], name[slash+1:]
}

// group is the metrics of one kind of owner.
type group struct {
	kind  string
	names []string
}

// groupsOf sorts metrics by their kind of owner, and keeps their order otherwise.
func groupsOf(_ *pb.Model, names []string) []group {
	groups := []group{{}, {kind: "Of"}}
	for _, name := range names {
		owner, _ := splitOwner(name)
		at := min(len(owner), 1)
		groups[at].names = append(groups[at].names, name)
	}
	return groups
}
