package space

import (
	"math"
	"math/bits"
	"slices"
)

// Design is the genome: the choices that the levers make. A nil part stands for
// the user's own choice, so the zero design is the user's system.
//
// Designs share their inner slices. Change one through editRoute and editGenes, on a
// clone.
type Design struct {
	// Routes holds each type's steps: a group's index, or ^i for step i of the
	// user's own route.
	Routes [][]int `json:"routes"`
	// Genes holds the other levers' numbers, one slice for each slot.
	Genes [][]int `json:"genes"`
}

func (d Design) clone() Design {
	return Design{Routes: slices.Clone(d.Routes), Genes: slices.Clone(d.Genes)}
}

// editRoute and editGenes return a slice that belongs to this design alone.
func (d Design) editRoute(m int) []int {
	d.Routes[m] = slices.Clone(d.Routes[m])
	return d.Routes[m]
}

func (d Design) editGenes(slot int) []int {
	d.Genes[slot] = slices.Clone(d.Genes[slot])
	return d.Genes[slot]
}

// Mix hashes a value into a hash.
func Mix(h, v uint64) uint64 {
	hi, lo := bits.Mul64(h^v^0xa0761d6478bd642f, 0xe7037ed1a0b428db)
	return hi ^ lo
}

// Key identifies a design. Unlike hash/maphash it is the same in every process,
// as a checkpoint needs.
func (d Design) Key() uint64 {
	h := uint64(0)
	for _, part := range [][][]int{d.Routes, d.Genes} {
		for _, values := range part {
			inner := uint64(len(values))
			for _, v := range values {
				inner = Mix(inner, uint64(v)<<8)
			}
			h = Mix(bits.RotateLeft64(h, 17), inner)
		}
	}
	return h
}

func same(a, b []int) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b))
}

// Graft returns d with the changes that turn base into changed. It fails if d
// has its own change in one of those places, or the union passes the limit. Each lever's rules hold for any
// union of separate changes, except for the layers, whose slots therefore
// change as a unit.
func (sp *Space) Graft(d, base, changed Design) (Design, bool) {
	out, whole := d.clone(), sp.wholeSlots
	for m, route := range changed.Routes {
		if !same(route, base.Routes[m]) {
			if !same(d.Routes[m], base.Routes[m]) {
				return d, false
			}
			out.Routes[m] = route
		}
	}
	touchesWhole := func(x Design) bool { return !slices.EqualFunc(x.Genes[:whole], base.Genes[:whole], same) }
	if touchesWhole(d) && touchesWhole(changed) {
		return d, false
	}
	for slot, genes := range changed.Genes {
		if same(genes, base.Genes[slot]) {
			continue
		}
		if slot < whole {
			out.Genes[slot] = genes
			continue
		}
		edited := out.editGenes(slot)
		for i, v := range genes {
			if was := base.Genes[slot][i]; v != was {
				if edited[i] != was {
					return d, false
				}
				edited[i] = v
			}
		}
	}
	if !sp.Within(out) {
		return d, false
	}
	return out, true
}

// with returns a clone of d with other genes in one slot.
func (d Design) with(slot int, genes []int) Design {
	d = d.clone()
	d.Genes[slot] = genes
	return d
}

// IsUsers reports whether d is the zero design, the user's system.
func (d Design) IsUsers() bool { return d.Routes == nil && d.Genes == nil }

// Distance is the share of route steps that differ, plus the mean logarithmic
// difference in each slot. It is infinite if either design is the user's.
func Distance(a, b Design) float64 {
	if a.IsUsers() || b.IsUsers() {
		return math.Inf(1)
	}
	sum, steps := 0.0, 1
	for m, route := range a.Routes {
		steps += len(route)
		for i, g := range route {
			if b.Routes[m][i] != g {
				sum++
			}
		}
	}
	sum /= float64(steps)
	for slot, genes := range a.Genes {
		for i := range min(len(genes), len(b.Genes[slot])) {
			sum += math.Abs(math.Log(float64(genes[i]+2)/float64(b.Genes[slot][i]+2))) / float64(len(genes))
		}
	}
	return sum
}
