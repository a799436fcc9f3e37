package flow

// Components labels n groups so that two share a label if a chain of the given
// sets joins them. A label is one of its groups.
func Components(n int, sets [][]int) []int {
	label := make([]int, n)
	for g := range label {
		label[g] = g
	}
	root := func(g int) int {
		for label[g] != g {
			label[g] = label[label[g]]
			g = label[g]
		}
		return g
	}
	for _, set := range sets {
		if len(set) == 0 {
			continue
		}
		first := root(set[0])
		for _, g := range set[1:] {
			if label[g] != first {
				label[root(g)] = first
			}
		}
	}
	for g := range label {
		label[g] = root(g)
	}
	return label
}
