package event

// MaxControlledNodes keeps the controls fewer than a regression over 64 blocks can fit.
const MaxControlledNodes = 3

// backlogs has a number for each controlled node.
type backlogs [MaxControlledNodes]float64

// controls keeps sums of mean zero that move with the backlogs, after Henderson and Meyn, "Variance reduction in simulation of
// multiclass processing networks". It only looks, every few arrivals, and no part knows of it.
//
// A node's backlog z is the work that everybody in the network is expected to bring it yet. Each variate that is drawn moves z by a
// noise of mean zero (noise.go). For a monomial h of the backlogs, the control is the change of h over the run, less the sum of the
// noises times the gradient of h as it was before they were drawn. What remains is the sum of h's drift, and some mixture of those
// drifts is close to any smooth function of the backlogs.
type controls struct {
	nodes   int
	holders []holder
	noises  []noise
	// epoch is the number of arrivals between looks.
	epoch uint64

	first, z backlogs
	// sums[j][k] is that of the noise of backlog j times factors[k].
	sums [MaxControlledNodes][len(factors)]float64
	// gapSums are those of the gaps' part in the first backlog's noise, times its powers. Where customers are turned away,
	// that part is smaller than the model tells, and these let a regression find out.
	gapSums [3]float64
}

// holder is a count of customers, with what each adds to the backlogs.
type holder struct {
	count *int
	work  backlogs
}

// factors lists the powers of each backlog in the monomials up to the second degree. Those of n backlogs come first.
var factors = [...][MaxControlledNodes]int{{}, {1}, {2}, {0, 1}, {1, 1}, {0, 2}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}, {0, 0, 2}}

func (c *controls) factorCount() int { return (c.nodes + 1) * (c.nodes + 2) / 2 }

func (c *controls) readBacklogs() {
	var z0, z1, z2 float64
	for i := range c.holders {
		h := &c.holders[i]
		count := float64(*h.count)
		z0, z1, z2 = z0+float64(count*h.work[0]), z1+float64(count*h.work[1]), z2+float64(count*h.work[2])
	}
	c.z = backlogs{z0, z1, z2}
}

func (c *controls) begin() {
	c.look()
	c.first, c.gapSums = c.z, [3]float64{}
	clear(c.sums[:])
}

// takeEvents is the replication's, with looks between.
func (c *controls) takeEvents(r *Replication, most int, until uint64) {
	const looks = 16
	for range looks {
		r.takeEvents(most, &r.books.arrived, min(r.books.arrived+c.epoch, until))
		c.look()
	}
}

func (c *controls) look() {
	var (
		moved backlogs
		byGap float64
	)
	for i := range c.noises {
		n := &c.noises[i]
		x := n.read()
		moved[0], moved[1], moved[2] = moved[0]+float64(x*n.work[0]), moved[1]+float64(x*n.work[1]), moved[2]+float64(x*n.work[2])
		if n.ofGaps {
			byGap += float64(x * n.work[0])
		}
	}
	z := &c.z
	values := [len(factors)]float64{1, z[0], z[0] * z[0], z[1], z[0] * z[1], z[1] * z[1], z[2], z[0] * z[2], z[1] * z[2], z[2] * z[2]}
	for j := range c.nodes {
		for k, value := range values[:c.factorCount()] {
			c.sums[j][k] += float64(moved[j] * value)
		}
	}
	for k := range c.gapSums {
		c.gapSums[k] += float64(byGap * values[k])
	}
	c.readBacklogs()
}

// end returns the controls since begin: one for each monomial up to the third degree, and the gaps' own.
func (c *controls) end() (sums []float64) {
	for _, factor := range factors[:c.factorCount()] {
		// Each monomial is made once, by multiplying with its last backlog.
		for j := c.nodes - 1; j >= 0; j-- {
			powers := factor
			powers[j]++
			if sums = append(sums, c.control(powers)); factor[j] > 0 {
				break
			}
		}
	}
	return append(sums, c.gapSums[:]...)
}

func (c *controls) control(powers [MaxControlledNodes]int) float64 {
	from, to, moved := 1.0, 1.0, 0.0
	for j, power := range powers {
		lower := powers
		lower[j]--
		for k := range factors {
			if factors[k] == lower {
				moved += float64(float64(power) * c.sums[j][k])
			}
		}
		for range power {
			from, to = float64(from*c.first[j]), float64(to*c.z[j])
		}
	}
	return to - from - moved
}
