package event

// source decides when customers come. It holds no times but those of its own coming events.
type source interface {
	// start returns the time of the first event.
	start(d *draws) (due float64)
	// fire handles the event that is due: it offers at most one customer, and returns the time of the next event.
	fire(s *system) (due float64)
	// release hears that a customer has left, and returns the time of the next event.
	release(s *system) (due float64)
	// shift makes its times earlier, and returns how many it rewrote.
	shift(by float64) int
	// copyFrom takes the state of another source of its kind.
	copyFrom(other source)
	// redraw, just after an arrival, draws its coming events afresh where it can, and returns the time of the next.
	redraw(s *system) (due float64)
}

// station holds the admitted customers and decides when they leave. It reports each one's wait once.
type station interface {
	// nextDeparture is never if the station is empty.
	nextDeparture(now float64) float64
	// pass lets time go by without an event.
	pass(duration float64)
	admit(s *system)
	depart(s *system)
	// census counts the customers held, and those of them whose wait is not yet reported.
	census() (held, unreported int)
	// shift makes its times earlier, and returns how many it rewrote.
	shift(by float64) int
	// copyFrom takes the state of another station of its kind.
	copyFrom(other station)
	// redraw draws the rest of each started service afresh where it can.
	redraw(s *system)
}

// state is all that the future depends on, besides the draws.
type state struct {
	// now and every other time count from an origin that moves up whenever now passes horizon.
	now, horizon float64
	// due is the time of the source's next event.
	due     float64
	present int
	source  source
	station station
}

// system is one replication under way.
type system struct {
	state
	*Kernel
	draws draws
	recorder
	// latest holds the waits of one call of runFIFO.
	latest [blockLength]float64
	// fault, once set, ends the replication.
	fault error
}

// step handles the next event.
func (s *system) step() {
	departure := s.station.nextDeparture(s.now)
	if departure > s.due+s.scale.tie {
		s.advance(s.due)
		s.due = s.source.fire(s)
		return
	}
	if departure >= s.due-s.scale.tie {
		departure = s.due
	}
	s.advance(max(departure, s.now))
	s.present--
	s.departed(s.present)
	s.station.depart(s)
	s.due = s.source.release(s)
}

// advance moves the clock up to the next event.
func (s *system) advance(to float64) {
	duration := to - s.now
	s.passed(duration, s.present)
	s.station.pass(duration)
	s.now = to
	if to > s.horizon {
		s.moveOrigin()
	}
}

// moveOrigin makes the present time zero, so that short times added to it keep their digits.
func (s *system) moveOrigin() {
	rewritten := s.source.shift(s.now) + s.station.shift(s.now)
	s.due -= s.now
	s.now, s.horizon = 0, s.scale.horizon(rewritten)
}

// offer brings a customer to the queue, and reports whether it got in.
func (s *system) offer() bool {
	s.arrived(s.present)
	if s.present == s.queue.Capacity {
		s.turnedAway()
		return false
	}
	if s.present == s.backlogLimit {
		s.fault = backlogError(s.backlogLimit)
		return false
	}
	if s.present == 0 && s.queue.Population == 0 {
		// No other time is held, so a busy period can start from zero at no cost.
		s.moveOrigin()
	}
	s.present++
	s.station.admit(s)
	return true
}
