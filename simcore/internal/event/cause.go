package event

// Rule is a kind of number by which customers are turned away.
type Rule int

// The rules.
const (
	// Room is a number present: of all flows for a node's places or a ramp, and of one flow for its own places.
	Room Rule = iota
	// Average is a node's moving average, which its ramps read.
	Average
	// Policer is the bucket of one flow at a node.
	Policer
)

// Cause is the number that turned a customer away. Flow is negative for one that the flows share.
type Cause struct {
	Rule       Rule
	Node, Flow int
}

func (v *visit) roomCause() Cause {
	if v.node.meter.Present >= v.node.room {
		return Cause{Room, int(v.node.number), none}
	}
	return Cause{Room, int(v.node.number), int(v.flow.number)}
}

func (policer) cause(v *visit) Cause { return Cause{Policer, int(v.node.number), int(v.flow.number)} }

func (*ramp) cause(v *visit) Cause {
	if v.node.average == nil {
		return Cause{Room, int(v.node.number), none}
	}
	return Cause{Average, int(v.node.number), none}
}

// Reading returns the place where an average or a policer's level is kept, or nil if there is no such rule.
func (r *Replication) Reading(c Cause) *float64 {
	if average := r.nodes[c.Node].average; c.Rule == Average && average != nil {
		return &average.value
	}
	if v := r.visitOf(c.Flow, c.Node); c.Rule == Policer && v != nil && len(v.rules) > 0 {
		if p, ok := v.rules[0].(policer); ok {
			return &p.level
		}
	}
	return nil
}
