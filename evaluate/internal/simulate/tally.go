package simulate

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/padded"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// Tally is what one replication counted. Tallies add.
type Tally struct {
	// Arrivals measures the length of the run. Where rates vary or are uncertain it is
	// the number to be expected in that time, and Offered has the count.
	Arrivals float64
	// By type. Held sums the penalties of the requests served. Excess is the
	// type's part of the mean number above capacity, times Arrivals.
	Offered, Lost, Overflowed, Held, Excess []float64
	// Busy is the mean number in service at each group, times Arrivals.
	Busy []float64
	Side Side
	// Aftermath holds, under BothStarts, each type's losses in the later part of the
	// warm-up. They show how long congestion can keep itself going.
	Aftermath []float64
	// SlotOffered and SlotLost are nil unless the system varies. They hold a row for each
	// slot, with an entry for each type or, in a large system, one for all: see [Bands].
	SlotOffered, SlotLost []float64
	// Worlds counts the draws of uncertain rates.
	Worlds float64
	// These are nil unless the system responds (see [policy.Responds]). By type, Wait and
	// Travel sum the times of those served, Waited counts those of them that waited, and
	// Endless those that joined a queue without end. Late has a row for each deadline,
	// which counts those served too late, and the endless.
	Wait, Travel, Waited, Endless, Late []float64
	// These are nil without a [policy.Individual] feature. By type, Carried is the mean number of
	// servers held, times Arrivals, and Onward counts those offered that were handed on.
	Carried, Onward []float64
}

// NewTally returns a tally of zeros.
func NewTally(s *models.System) *Tally {
	byType := func() []float64 { return padded.Slice[float64](len(s.Traffic)) }
	n := len(s.Traffic)
	rows := padded.Slice[float64](5 * n)
	row := func(i int) []float64 { return rows[i*n : (i+1)*n : (i+1)*n] }
	t := &Tally{Offered: row(0), Lost: row(1), Overflowed: row(2), Held: row(3), Excess: row(4), Busy: make([]float64, len(s.Groups))}
	if policy.Responds(s) {
		t.Wait, t.Travel, t.Waited, t.Endless, t.Late = byType(), byType(), byType(), byType(), padded.Slice[float64](len(s.Deadlines)*len(s.Traffic))
	}
	if policy.HasIndividual(s) {
		t.Carried, t.Onward = byType(), byType()
	}
	return t
}

// Add adds another tally's counts.
func (t *Tally) Add(other *Tally) {
	t.Arrivals, t.Worlds = t.Arrivals+other.Arrivals, t.Worlds+other.Worlds
	others := other.counts()
	for i, sum := range t.counts() {
		if more := *others[i]; *sum == nil {
			*sum = slices.Clone(more)
		} else if more != nil {
			floats.Add(*sum, more)
		}
	}
}

func (t *Tally) counts() [15]*[]float64 {
	return [...]*[]float64{&t.Offered, &t.Lost, &t.Overflowed, &t.Held, &t.Excess, &t.Busy, &t.SlotOffered, &t.SlotLost,
		&t.Wait, &t.Travel, &t.Waited, &t.Endless, &t.Late, &t.Carried, &t.Onward}
}

// count records the request that the router has just dealt with.
func (t *Tally) count(r *policy.Router, m, place int, wait float64) {
	t.Offered[m]++
	if place == policy.Lost {
		t.Lost[m]++
		return
	}
	t.Held[m] += r.Stretch(m, place, r.Overflows)
	if r.Overflows > 0 || r.Diverted {
		t.Overflowed[m]++
	}
	if t.Wait != nil {
		t.respond(r.System, m, place, wait, 1)
	}
}

// respond records so many requests that a place served after a wait.
func (t *Tally) respond(s *models.System, m, place int, wait, requests float64) {
	travel := s.Traffic[m].TravelTo(place)
	if t.Travel[m] += requests * travel; wait > 0 {
		t.Wait[m] += requests * wait
		t.Waited[m] += requests
	}
	for k, deadline := range s.Deadlines {
		if policy.TooLate(wait+travel, deadline) {
			t.Late[k*len(t.Wait)+m] += requests
		}
	}
}

func (t *Tally) countEndless(m, deadlines int) {
	t.Offered[m]++
	t.Endless[m]++
	for k := range deadlines {
		t.Late[k*len(t.Wait)+m]++
	}
}

// Bands returns the number of entries in a slot's row.
func Bands(slots, types int) int {
	if slots*types > models.MaxSlotFigures {
		return 1
	}
	return types
}

// divide makes room for so many slots.
func (t *Tally) divide(slots int) {
	if t.SlotOffered == nil {
		n := slots * Bands(slots, len(t.Offered))
		t.SlotOffered, t.SlotLost = padded.Slice[float64](n), padded.Slice[float64](n)
	}
}

// slotRow is the part of a tally for one slot. The zero value counts nothing.
type slotRow struct{ offered, lost []float64 }

func (t *Tally) row(slot, bands int) slotRow {
	return slotRow{t.SlotOffered[slot*bands:][:bands], t.SlotLost[slot*bands:][:bands]}
}

func (r *slotRow) count(m int, served bool) {
	if len(r.offered) == 0 {
		return
	}
	band := min(m, len(r.offered)-1)
	if r.offered[band]++; !served {
		r.lost[band]++
	}
}
