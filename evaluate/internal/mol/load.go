package mol

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// shape is what the types whose modified loads rise and fall together have in common.
// It is zero for those with no profile.
type shape struct {
	profile *models.Profile
	service float64
	holding models.Holding
}

// point is a moment that stands for a share of a slot.
type point struct {
	slot  int
	share float64
	// factors holds each shape's modified load, over its rate times its holding time.
	factors []float64
}

// shapesOf returns the distinct shapes, and which each type has.
func shapesOf(s *models.System) (shapes []shape, shapeOf []int) {
	index, rules := map[shape]int{}, policy.NewRules(s)
	for m := range s.Traffic {
		var own shape
		if t := &s.Traffic[m]; policy.Profiled(t) {
			own = shape{t.Profile, t.Service * rules.Penalty(0), t.Holding}
		}
		if _, known := index[own]; !known {
			index[own], shapes = len(shapes), append(shapes, own)
		}
		shapeOf = append(shapeOf, index[own])
	}
	return shapes, shapeOf
}

const (
	// A slot under this many holding times has one point. A longer one has panels of two,
	// which double in length from firstPanel holding times, as the load settles.
	shortSlot, firstPanel = 0.1, 0.25
	// mostPanels holds for a slot, and mostFactors for all points and shapes together.
	mostPanels, mostFactors = 14, 4_000_000
	// leastFactor, a share of the mean, keeps a blocking for a type with next to no load.
	leastFactor = 1e-9
)

// trace returns the points of all slots, in order.
func trace(period float64, slots []models.Slot, shapes []shape) []point {
	shortest := math.Inf(1)
	for _, sh := range shapes {
		if sh.profile != nil {
			shortest = min(shortest, sh.service)
		}
	}
	panels := min(max(mostFactors/(2*len(slots)*len(shapes)), 1), mostPanels)
	var points []point
	var times []float64
	for i, slot := range slots {
		length := slot.End - slot.Start
		add := func(at, share float64) {
			points, times = append(points, point{i, share, make([]float64, len(shapes))}), append(times, slot.Start+at*length)
		}
		if length < shortSlot*shortest {
			add(0.5, 1)
			continue
		}
		n := min(int(math.Ceil(math.Log2(1+length/(firstPanel*shortest)))), panels)
		for from, width := 0.0, 1/(math.Exp2(float64(n))-1); n > 0; from, width, n = from+width, 2*width, n-1 {
			add(from+width*(1-1/math.Sqrt(3))/2, width/2) // Gauss's rule
			add(from+width*(1+1/math.Sqrt(3))/2, width/2)
		}
	}
	for k, sh := range shapes {
		at := sh.modified(period)
		for i, t := range times {
			points[i].factors[k] = at(t)
		}
	}
	return points
}

// modified returns the mean number in service among unlimited servers at a time of the
// period, for one erlang at a factor of 1.
func (sh shape) modified(period float64) func(t float64) float64 {
	if sh.profile == nil {
		return func(float64) float64 { return 1 }
	}
	const sameOffset = 1e-9
	n, mean := len(sh.profile.Factors), sh.profile.Mean()
	backwards := slices.Repeat(sh.profile.Factors, 2)
	slices.Reverse(backwards)
	width, memories := period/float64(n), map[float64][]float64{}
	return func(t float64) float64 {
		i := min(int(t/width), n-1)
		offset := math.Round((t/width-float64(i))/sameOffset) * sameOffset
		if memories[offset] == nil {
			memories[offset] = sh.memory(offset, width/sh.service)
		}
		memory := memories[offset]
		return max(floats.Dot(memory, backwards[n-1-i:][:len(memory)]), leastFactor*mean)
	}
}

// memory returns the shares of those in service that would have come, at a steady rate,
// in the present part of the profile and in each before it. The present part has run for
// the share offset of its width, which is in holding times.
func (sh shape) memory(offset, width float64) []float64 {
	const forgotten, farthest = 1e-12, 4096
	n := len(sh.profile.Factors)
	var shares []float64
	left := 1.0
	for j := 0; left > forgotten && (j < farthest || j%n != 0); j++ {
		if j < n {
			shares = append(shares, 0)
		}
		older := min(flow.Remaining(sh.holding, (offset+float64(j))*width), left)
		shares[j%n], left = shares[j%n]+left-older, older
	}
	floats.AddConst(left/float64(len(shares)), shares) // so old that they came at any time alike
	return shares
}
