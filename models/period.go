package models

import (
	"cmp"
	"math"
	"slices"
)

// Profile is the shape of a demand over the period.
type Profile struct {
	Name string
	// Factors multiply the rate in equal parts of the period. Their mean need not be 1.
	Factors []float64
}

// Mean returns the mean factor, which is 1 for no profile.
func (p *Profile) Mean() float64 {
	if p == nil {
		return 1
	}
	sum := 0.0
	for _, f := range p.Factors {
		sum += f
	}
	return sum / float64(len(p.Factors))
}

// Shift is a part of the period in which groups may have other sizes. It lasts until
// the next one starts. Requests in service then finish, and none is admitted until the
// group is below its new size.
//
// If the period is a whole number of days and every shift starts within the first,
// the shifts recur daily.
type Shift struct {
	Name  string
	Start float64
	// Servers holds the sizes that replace groups' own, by the group's index.
	Servers map[int]int
}

// Uncertainty is not knowing the rates. Each is multiplied by a lognormal factor of its
// own, with mean 1 and standard deviation Each, and by a common one, All. The factors
// stay fixed for good, and blocking is expected losses over expected arrivals.
type Uncertainty struct{ Each, All float64 }

// Slot is a part of the period in which no rate and no group changes.
type Slot struct {
	Start, End float64
	// Shift is an index into the system's shifts, or −1 if it has none.
	Shift int
}

// MeanRate returns the arrivals in one time unit, over the whole period.
func (t *Traffic) MeanRate() float64 {
	if t.Profile == nil {
		return t.Rate
	}
	return t.Rate * t.Profile.Mean()
}

// RateIn returns the rate of type m in a slot.
func (s *System) RateIn(m int, slot Slot) float64 {
	t := &s.Traffic[m]
	if t.Profile == nil {
		return t.Rate
	}
	factors := t.Profile.Factors
	return t.Rate * factors[int((slot.Start+slot.End)/2/s.Period*float64(len(factors)))]
}

// ServersIn returns the size of group g in a shift, which may be −1 for none.
func (s *System) ServersIn(g, shift int) int {
	if shift >= 0 {
		if n, ok := s.Shifts[shift].Servers[g]; ok {
			return n
		}
	}
	return s.Groups[g].Servers
}

// MeanServers returns the size of group g, as a mean over the period.
func (s *System) MeanServers(g int) float64 {
	first := s.ServersIn(g, len(s.Shifts)-1)
	mean := float64(first) // so that equal sizes have that size as their mean, to the last bit
	for i := range s.Shifts {
		if n := s.ServersIn(g, i); n != first {
			mean += float64(n-first) * s.shiftShare(i)
		}
	}
	return mean
}

// shiftShare returns the share of the period that a shift lasts.
func (s *System) shiftShare(i int) float64 {
	cycle := s.shiftCycle()
	length := cycle
	for j := range s.Shifts {
		if gap := math.Mod(s.Shifts[j].Start-s.Shifts[i].Start+cycle, cycle); j != i {
			length = min(length, gap)
		}
	}
	return length / cycle
}

// sameTime is the share of the period within which two times differ only by rounding.
const sameTime = 1e-9

// shiftCycle returns the time after which the shifts recur: a day, or else the period.
func (s *System) shiftCycle() float64 {
	if s.TimeUnit == "" {
		return s.Period
	}
	day := unitSeconds["day"] / unitSeconds[s.TimeUnit]
	days := s.Period / day
	if math.Abs(days-math.Round(days)) > sameTime*days || slices.ContainsFunc(s.Shifts, func(sh Shift) bool { return sh.Start >= day*(1-sameTime) }) {
		return s.Period
	}
	return s.Period / math.Round(days)
}

// Slots divides the period wherever a shift starts or a profile has its next factor.
// A system with no period has none.
func (s *System) Slots() []Slot {
	if s.Period == 0 {
		return nil
	}
	const noChange = -1
	cuts, divided := []Slot{{Shift: noChange}}, map[int]bool{}
	for _, p := range s.Profiles {
		for i, n := 1, len(p.Factors); i < n && !divided[n]; i++ {
			cuts = append(cuts, Slot{Start: s.Period * float64(i) / float64(n), Shift: noChange})
		}
		divided[len(p.Factors)] = true
	}
	cycle := s.shiftCycle()
	for i, shift := range s.Shifts {
		for turn := range int(math.Round(s.Period / cycle)) {
			cuts = append(cuts, Slot{Start: float64(turn)*cycle + shift.Start, Shift: i})
		}
	}
	slices.SortStableFunc(cuts, func(a, b Slot) int { return cmp.Compare(a.Start, b.Start) })
	shift := noChange // the last to start runs on into the next period
	for _, cut := range cuts {
		if cut.Shift != noChange {
			shift = cut.Shift
		}
	}
	var slots []Slot
	for _, cut := range cuts {
		if cut.Shift != noChange {
			shift = cut.Shift
		}
		if n := len(slots); n == 0 || cut.Start-slots[n-1].Start > sameTime*s.Period {
			slots = append(slots, Slot{Start: cut.Start, End: s.Period})
		}
		slots[len(slots)-1].Shift = shift
	}
	for i := range slots[1:] {
		slots[i].End = slots[i+1].Start
	}
	return slots
}
