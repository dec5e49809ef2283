package lanes

import (
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore/internal/meter"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/stats"
)

// The bins are those of a stats.Histogram. Only a window of them is counted here, and the few delays outside it go to a meter.
const (
	binShift = 47
	// The window has a cell for zero, and then spans 32 doublings, the lower twenty of them below the mean service time.
	windowCells, doublingsBelow = 1 << 10, 20
)

// delays keeps the distributions of the waits and sojourns.
type delays struct {
	config meter.Config
	// Cell i of a window, from 1 on, is bin base + i. Origin is that of the sojourns, or zero.
	base            uint64
	origin          float64
	waits, sojourns [Width][windowCells]uint32
	// rows counts the arrivals in the windows.
	rows                      int
	waitsAbove, sojournsAbove [][Width]uint64
	// meters take the rest, and the windows' counts in the end.
	meters  [Width]meter.Meter
	scratch [2][BlockRows * Width]float64
}

// MeasureDelays makes Totals.Observed hold them. There may be one origin at most. Tie is as in a meter.
func (g *Group) MeasureDelays(m model.Measures, typicalService, tie float64) {
	unit := min(max(typicalService, 0x1p-100), 0x1p100)
	d := &delays{
		config: meter.Config{Measures: m, Tie: tie}, base: math.Float64bits(unit)>>binShift - doublingsBelow<<(52-binShift),
		waitsAbove: make([][Width]uint64, len(m.TailTimes)), sojournsAbove: make([][Width]uint64, len(m.TailTimes)),
	}
	if len(m.Origins) > 0 {
		d.origin = m.Origins[0]
	}
	if g.observers = append(g.observers, d); g.services.source == nil {
		g.services.source = func([]float64) {}
	}
}

func (d *delays) begin(*row) {
	for lane := range d.meters {
		d.meters[lane] = meter.New(d.config)
	}
	clear(d.waitsAbove)
	clear(d.sojournsAbove)
}

func (d *delays) observe(set vector.InstructionSet, b block) {
	if d.rows += BlockRows; d.rows > math.MaxInt32-BlockRows {
		d.emptyWindows()
	}
	services, base, origin := b.services[:len(b.found)], d.base, d.origin
	for i, wait := range b.found {
		service := services[i]
		// A sojourn that is the origin, or nearly, falls outside the window unless the wait is zero.
		waitBits, excessBits := math.Float64bits(wait), math.Float64bits(wait+(service-origin))
		w, s := (waitBits>>binShift-base)&mask(waitBits != 0), (excessBits>>binShift-base)&mask(excessBits != 0)
		if lane := uint(i) % Width; service < 0 {
			continue
		} else if w|s < windowCells && waitBits>>binShift != base && excessBits>>binShift != base {
			d.waits[lane][w%windowCells]++
			d.sojourns[lane][s%windowCells]++
		} else {
			d.meters[lane].Bin(wait, service)
		}
	}
	if len(d.config.TailTimes) > 0 {
		d.countTails(set, b)
	}
}

func (d *delays) countTails(set vector.InstructionSet, b block) {
	waits, sojourns := d.scratch[0][:len(b.found)], d.scratch[1][:len(b.found)]
	for i, wait := range b.found {
		admitted := mask(b.services[i] >= 0)
		waits[i], sojourns[i] = keep(admitted, wait), keep(admitted, wait+b.services[i])
	}
	for i, t := range d.config.TailTimes {
		countAbove(set, &d.waitsAbove[i], waits, t+d.config.Tie)
		countAbove(set, &d.sojournsAbove[i], sojourns, t+d.config.Tie)
	}
}

func (d *delays) emptyWindows() {
	for lane := range d.meters {
		sums := &d.meters[lane].Sums
		sojourns := &sums.Sojourns
		if len(sums.SojournsFrom) > 0 {
			sojourns = &sums.SojournsFrom[0]
		}
		d.empty(&d.waits[lane], &sums.Waits)
		d.empty(&d.sojourns[lane], sojourns)
	}
	d.rows = 0
}

func (d *delays) empty(window *[windowCells]uint32, into *stats.Histogram) {
	h := stats.Histogram{Zeros: uint64(window[0])}
	if first := slices.IndexFunc(window[1:], func(count uint32) bool { return count > 0 }); first >= 0 {
		used := window[1+first:]
		for used[len(used)-1] == 0 {
			used = used[:len(used)-1]
		}
		h.First, h.Counts = int(d.base)+1+first, make([]uint64, len(used))
		for i, count := range used {
			h.Counts[i] = uint64(count)
		}
	}
	into.Merge(&h)
	clear(window[:])
}

func (d *delays) end(_ *row, totals *[Width]Totals) {
	d.emptyWindows()
	for lane := range totals {
		sums := &d.meters[lane].Sums
		for i := range d.config.TailTimes {
			sums.WaitsAbove[i], sums.SojournsAbove[i] = d.waitsAbove[i][lane], d.sojournsAbove[i][lane]
		}
		totals[lane].Observed.Merge(sums)
	}
}
