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
