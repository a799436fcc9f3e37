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
	// Its classes lie among those from first to before last.
	first, last int
	// limits, unless it is nil, takes the place of groups at each group.
	limits []int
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
	layers, joined := cut(net, label, highest)
	if merged = slices.Contains(joined, true); merged {
		index := make([]int, highest+1)
		for l := 1; l <= highest; l++ {
			if index[l] = index[l-1]; !joined[l] {
				index[l]++
			}
		}
		for id := range label {
			label[id] = index[label[id]]
		}
		layers, _ = cut(net, label, index[highest])
	}
	return slices.DeleteFunc(layers, func(l layer) bool { return len(l.segments) == 0 }), merged
}

// cut divides the routes where the label of the class changes. It also says which
// layers a route that goes back joins to the one below.
func cut(net *flow.Network, label []int, highest int) (layers []layer, joined []bool) {
	layers, joined = make([]layer, highest+1), make([]bool, highest+1)
	for _, l := range label[:len(net.System.Groups)] {
		layers[l].groups++
	}
	for id, l := range label {
		if layers[l].last == 0 {
			layers[l].first = id
		}
		layers[l].last = id + 1
	}
	for i, stream := range net.Streams {
		for start, before := stream.Start, 0; start < stream.End; {
			here, end := label[net.Class[start]], stream.End
			if highest > 0 {
				end = start + leading(net.Class[start:end], label, here)
			}
			for l := before; l > here; l-- {
				joined[l] = true
			}
			l := &layers[here]
			if l.segments == nil {
				l.segments = make([]segment, 0, len(net.Streams)-i)
			}
			l.segments, l.longest = append(l.segments, segment{i, start, end}), max(l.longest, end-start)
			start, before = end, here
		}
	}
	return layers, joined
}

// leading counts the first classes that have a label.
func leading(classes []int32, label []int, here int) int {
	for n, class := range classes {
		if label[class] != here {
			return n
		}
	}
	return len(classes)
}

const mergedWarning = "a route goes back to a lower layer, so the layers between were merged"
