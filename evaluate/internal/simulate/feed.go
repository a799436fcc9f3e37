package simulate

import (
	"math"

	"example.com/spillway/evaluate/internal/wyrand"
)

// laneFeed draws the events of one replication in lanes, and hands them on a buffer at a time.
type laneFeed struct {
	*Lanes
	rng    wyrand.Rand
	buffer []uint32
	// drawn counts the events of each code.
	drawn []int64
	apply func(events []uint32) error
}

// play goes on for so many arrivals, or for the whole periods that hold them.
func (f *laneFeed) play(arrivals int64) (err error) {
	if f.timetable != nil {
		return f.playPeriods(f.plan.periods(float64(arrivals)))
	}
	for arrivals > 0 && err == nil {
		var n int
		n, arrivals = f.draw(f.table, f.buffer, arrivals)
		err = f.apply(f.buffer[:n])
	}
	return err
}

func (f *laneFeed) playPeriods(periods int64) error {
	used := 0
	for range periods {
		for i := range f.timetable {
			slot := &f.timetable[i]
			for steps := slot.count.draw(&f.rng); steps > 0; {
				n, _ := f.draw(slot.table, f.buffer[used:][:min(steps, int64(len(f.buffer)-used))], math.MaxInt64)
				if steps, used = steps-int64(n), used+n; used < len(f.buffer) {
					break
				}
				if err := f.apply(f.buffer); err != nil {
					return err
				}
				used = 0
			}
		}
	}
	return f.apply(f.buffer[:used])
}

// draw fills the buffer, unless the arrivals end first.
func (f *laneFeed) draw(table aliasTable, buffer []uint32, arrivals int64) (n int, left int64) {
	rng, codes, drawn := f.rng, f.codes, f.drawn
	for left = arrivals; n < len(buffer) && left > 0; n++ {
		rng += wyrand.Step
		r := rng.Output()
		i := table.draw(r)
		c := &codes[i]
		drawn[i]++
		left -= int64(c.arrival)
		slot := int32(uint64(uint32(r))*uint64(c.slots)>>32) - c.base
		buffer[n] = c.code | uint32(slot&^(slot>>31))
	}
	f.rng = rng
	return n, left
}
