package subsystem

import "context"

const (
	// secondsPerUnit is the nominal cost of a unit of work: one state taking one step.
	secondsPerUnit = 1.5e-9
	// unitsPerLook is how much is done between looks at the context.
	unitsPerLook = 1e6
)

// meter is an allowance of work. The end of its context takes away what is left.
type meter struct {
	ctx            context.Context
	left, unlooked float64
}

func (m *meter) affords(units float64) bool { return units <= m.left }

// spend books work that is about to be done, or reports that there is no room for it.
func (m *meter) spend(units float64) bool {
	if m.unlooked += units; m.unlooked > unitsPerLook {
		if m.unlooked = 0; m.ctx.Err() != nil {
			m.left = 0
		}
	}
	if !m.affords(units) {
		return false
	}
	m.left -= units
	return true
}
