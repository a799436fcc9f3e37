package iesa

import (
	"slices"

	"example.com/spillway/evaluate/internal/flow"
)

// fate is the share of an attempt's overflow that leaves the layer, and the rest.
type fate struct{ leaves, stays float64 }

// abandonment sets the fate after each of a request's attempts in a layer, given
// its congestion estimate j, where limit is the number of groups or Ω*. These
// are (2) and (3) of Chan and others (2016), and (1) of Wong and Chan (2023).
func abandonment(fates []fate, j, limit int, plus bool) {
	k, p := len(fates), 1.0
	fates[k-1] = fate{1, 0}
	for n := k - 1; n >= 1; n-- {
		i := n
		if plus {
			i = k - n - 1
		}
		switch {
		case j >= limit:
		case j < k:
			p = 0
		default:
			p *= float64(j-i) / float64(limit-i)
		}
		fates[n-1] = fate{p, 1 - p}
	}
}

// abandonRule gives the fates in one layer, and remembers them for a level.
type abandonRule struct {
	plus   bool
	levels int
	// tables has one entry for each distinct limit, and tableOf picks one for each
	// class: the threshold is that of the group that has just refused.
	tables  []abandonTable
	tableOf []int
}

type abandonTable struct {
	limit int
	// By the number of attempts: the fates, and the level that they are for.
	rows  [][]fate
	level []int
}

func newAbandonRule(net *flow.Network, l layer, plus bool) *abandonRule {
	r := &abandonRule{plus: plus, tableOf: make([]int, len(net.Classes))}
	for id, class := range net.Classes {
		limit := net.System.AdmissionAt(class.Group).Omega
		if limit == 0 && l.limits != nil {
			limit = l.limits[class.Group]
		} else if limit == 0 {
			limit = l.groups
		}
		if r.tableOf[id] = slices.IndexFunc(r.tables, func(t abandonTable) bool { return t.limit == limit }); r.tableOf[id] < 0 {
			r.tableOf[id], r.levels = len(r.tables), max(r.levels, limit)
			r.tables = append(r.tables, abandonTable{limit, make([][]fate, l.longest+1), make([]int, l.longest+1)})
		}
	}
	return r
}

// fates returns those of k attempts at level j.
func (r *abandonRule) fates(table, k, j int) []fate {
	t := &r.tables[table]
	if t.level[k] != j {
		if t.level[k] = j; t.rows[k] == nil {
			t.rows[k] = make([]fate, k)
		}
		abandonment(t.rows[k], j, t.limit, r.plus)
	}
	return t.rows[k]
}
