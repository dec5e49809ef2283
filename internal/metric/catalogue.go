package metric

import (
	"github.com/tailsim/tailsim/simcore/model"
)

// Catalogue lists the metrics of a model.
type Catalogue struct {
	// Parts begins with the whole.
	Parts   []*Part
	Metrics []*Metric
	// Omitted gives the reason for each metric that does not exist.
	Omitted map[string]string
	byName  map[model.Metric]*Metric
}

// NewCatalogue takes the answer of Parts.
func NewCatalogue(parts []*Part, measures model.Measures) *Catalogue {
	c := &Catalogue{Parts: parts, Omitted: map[string]string{}, byName: map[model.Metric]*Metric{}}
	for _, p := range parts {
		for _, d := range definitions {
			switch {
			case d.needs != nil && (!d.needs(measures) || !p.Measured):
			case d.numbered != nil:
				for _, m := range d.numbered(p, measures) {
					m.Listed = true
					c.add(p, m, d.overTime)
				}
			default:
				if m := d.of(p); m != nil {
					m.Kind = d.stem
					c.add(p, m, d.overTime)
				}
			}
		}
	}
	return c
}

func (c *Catalogue) add(p *Part, m *Metric, overTime bool) {
	m.Part, m.Name = p, m.Kind.Of(p.Name)
	if overTime && p.Elapsed == nil {
		c.Omitted[string(m.Name)] = "the gaps have no mean, so in the long run the queue is idle all the time and averages over time say nothing"
		return
	}
	if overTime {
		m.TailIndex = min(m.TailIndex, p.clockTail)
	}
	c.Metrics, c.byName[m.Name] = append(c.Metrics, m), m
}

// Whole is the part that stands for the whole model.
func (c *Catalogue) Whole() *Part { return c.Parts[0] }

// Metric returns nil if there is none of that name.
func (c *Catalogue) Metric(name model.Metric) *Metric { return c.byName[name] }

// Names lists those of the metrics.
func (c *Catalogue) Names() []string {
	names := make([]string, len(c.Metrics))
	for i, m := range c.Metrics {
		names[i] = string(m.Name)
	}
	return names
}
