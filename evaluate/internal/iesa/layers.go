package iesa

import (
	"slices"

	"example.com/spillway/evaluate/internal/flow"
)

// layer is a set of groups among which IESA lets requests exchange congestion
// estimates, with the parts of the routes that lie in it.
type layer struct {
	groups   int
	segments []segment
	longest  int
}

// segment is the cells of one stream in one layer.
type segment struct{ stream, start, end int }

// splitLayers returns the layers in order. It merges those between which some
// route goes back, or all of them if flat is set, and says whether it had to.
func splitLayers(net *flow.Network, flat bool) (layers []layer, merged bool) {
	groups := net.System.Groups
	label := make([]int, len(net.Classes))
	highest := 0
	for id, class := range net.Classes {
		if !flat {
			label[id] = groups[class.Group].Layer
			highest = max(highest, label[id])
		}
	}
	joined := make([]bool, highest+1) // to the layer below
	for _, stream := range net.Streams {
		for cell := stream.Start + 1; cell < stream.End && !flat; cell++ {
			for l := label[net.Class[cell-1]]; l > label[net.Class[cell]]; l-- {
				joined[l], merged = true, true
			}
		}
	}
	index := make([]int, highest+1)
	for l := 1; l <= highest; l++ {
		if index[l] = index[l-1]; !joined[l] {
			index[l]++
		}
	}
	layers = make([]layer, index[highest]+1)
	for id := range label {
		if label[id] = index[label[id]]; id < len(groups) {
			layers[label[id]].groups++
		}
	}
	for i, stream := range net.Streams {
		for start, end := stream.Start, stream.Start; start < stream.End; start = end {
			here := label[net.Class[start]]
			for end < stream.End && label[net.Class[end]] == here {
				end++
			}
			l := &layers[here]
			if l.segments == nil {
				l.segments = make([]segment, 0, len(net.Streams)-i)
			}
			l.segments, l.longest = append(l.segments, segment{i, start, end}), max(l.longest, end-start)
		}
	}
	return slices.DeleteFunc(layers, func(l layer) bool { return len(l.segments) == 0 }), merged
}

const mergedWarning = "a route goes back to a lower layer, so the layers between were merged"

// abandonment sets p[n-1] to the probability that a request with k attempts in
// a layer leaves it after n of them with congestion estimate j, where limit is
// the number of groups or Ω*. These are (2) and (3) of Chan and others (2016)
// and (1) of Wong and Chan (2023).
func abandonment(p []float64, j, limit int, plus bool) {
	k := len(p)
	p[k-1] = 1
	for n := k - 1; n >= 1; n-- {
		i := n
		if plus {
			i = k - n - 1
		}
		switch {
		case j >= limit:
			p[n-1] = 1
		case j < k:
			p[n-1] = 0
		default:
			p[n-1] = p[n] * float64(j-i) / float64(limit-i)
		}
	}
}

// abandonments remembers the probabilities of one level for each length of
// segment.
type abandonments struct {
	plus  bool
	limit int
	rows  [][]float64
	level []int
}

func newAbandonments(longest, limit int, plus bool) *abandonments {
	return &abandonments{plus: plus, limit: limit, rows: make([][]float64, longest+1), level: make([]int, longest+1)}
}

func (a *abandonments) at(k, j int) []float64 {
	if a.level[k] != j {
		if a.rows[k] == nil {
			a.rows[k] = make([]float64, k)
		}
		a.level[k] = j
		abandonment(a.rows[k], j, a.limit, a.plus)
	}
	return a.rows[k]
}
