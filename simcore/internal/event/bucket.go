package event

import (
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/model"
)

// bucket fills at a steady rate. It starts full.
type bucket struct {
	model.Bucket
	// level is what it held at the time since, which in a shaper may lie ahead.
	level, since float64
}

func newBucket(r *Replication, m model.Bucket) *bucket {
	b := &bucket{Bucket: m, level: m.Burst}
	keep(r, "the bucket", &b.level)
	r.keepTime(&b.since)
	r.whenLoaded(func() { b.level = 0 })
	return b
}

func (b *bucket) fill(now float64) {
	if now > b.since {
		b.level, b.since = min(b.level+float64(b.Rate*(now-b.since)), b.Burst), now
	}
}

// holds forgives rounding, so that traffic at exactly the bucket's rate conforms.
func (b *bucket) holds(cost float64) bool { return b.level >= cost*(1-feed.Closeness) }

// cost is what a customer takes from a bucket.
func (r *Replication) cost(id int32) float64 {
	if r.at(id).flow.Size == nil {
		return 1
	}
	return r.sizes[id]
}
