package event

// Cohorts is the number of them that can be followed at once.
const Cohorts = 8

// cohorts follow those who were present at certain moments, until they have gone.
type cohorts [Cohorts]struct {
	// latest is the number of the last arrival that belongs to it.
	latest uint64
	left   int
}

func (r *Replication) buildCohorts() {
	keepUnwatched(r, &r.cohorts)
	useColumn(r, &r.numbers)
	for i := range r.flows {
		r.flows[i].listeners = append(r.flows[i].listeners, &r.cohorts)
	}
}

func (c *cohorts) ended(r *Replication, id int32, _ bool) {
	for i := range c {
		if r.numbers[id] <= c[i].latest {
			c[i].left--
		}
	}
}

// Muster makes everybody present the members of a cohort. It needs Start.Holdups.
func (r *Replication) Muster(cohort int) {
	r.cohorts[cohort].latest, r.cohorts[cohort].left = r.books.arrived, r.alive()
}

// Left is the number of a cohort's members who are still present.
func (r *Replication) Left(cohort int) int { return r.cohorts[cohort].left }

// Present is the number of customers, wherever they are.
func (r *Replication) Present() int { return r.alive() }
