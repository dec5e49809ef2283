package rare

import (
	"context"
	"math"
)

const (
	noLimit = math.MaxUint64
	// lookEvery is the effort between looks at the context.
	lookEvery = 1 << 12
)

// meter counts effort, in simulated arrivals, and says when to stop.
type meter struct {
	ctx                     context.Context
	effort, limit, nextLook uint64
	// err is why the replication cannot go on.
	err error
}

func newMeter(ctx context.Context, limit uint64) *meter { return &meter{ctx: ctx, limit: limit} }

// spend counts one arrival, and reports whether work may go on.
func (m *meter) spend() bool {
	m.effort++
	return m.effort < m.nextLook || m.look()
}

func (m *meter) look() bool {
	if m.err == nil {
		m.err = m.ctx.Err()
	}
	if m.err != nil || m.effort >= m.limit {
		return false
	}
	m.nextLook = min(m.effort+lookEvery, m.limit)
	return true
}

func (m *meter) stopped() bool { return m.err != nil || m.effort >= m.limit }

func (m *meter) fail(err error) { m.err, m.nextLook = err, 0 }
