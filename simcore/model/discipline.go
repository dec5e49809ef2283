package model

import (
	"fmt"

	"github.com/tailsim/tailsim/internal/feature"
)

// Discipline is an order of service.
type Discipline int

// The disciplines. Under the last two, a customer's wait is its sojourn less its service time.
const (
	FIFO Discipline = iota
	LIFO
	RandomOrder
	// ProcessorSharing serves each of m customers at rate min(1, Servers/m).
	ProcessorSharing
	// PreemptiveLIFO serves the newest customers; an interrupted service resumes where it stopped.
	PreemptiveLIFO
)

var disciplines = map[Discipline]struct {
	name feature.Name
	// kendall is its suffix in Kendall notation.
	kendall    string
	interrupts bool
}{
	FIFO:             {name: "fifo"},
	LIFO:             {name: feature.LIFO, kendall: "-LIFO"},
	RandomOrder:      {name: feature.RandomOrder, kendall: "-SIRO"},
	ProcessorSharing: {name: feature.ProcessorSharing, kendall: "-PS", interrupts: true},
	PreemptiveLIFO:   {name: feature.PreemptiveLIFO, kendall: "-LIFO-PR", interrupts: true},
}

// String returns the discipline's name in a study file.
func (d Discipline) String() string {
	if known, ok := disciplines[d]; ok {
		return string(known.name)
	}
	return fmt.Sprintf("discipline %d", int(d))
}
