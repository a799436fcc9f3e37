package policy

// pickFreest looks at some groups that the request has not tried, and takes the one with
// most servers free of those that admit it. Its first choice is the first that it looks at.
func (r *Router) pickFreest(m int, step *Step) int {
	pool, untried := step.Groups, len(step.Groups)
	for i := 0; i < len(pool) && r.Overflows > 0; i++ {
		if r.tried[pool[i]] == r.request {
			untried--
		}
	}
	first, best, most := Lost, Lost, int32(0)
	for look, next := 0, 0; look < min(int(step.Looks), untried); look++ {
		var g int
		for drawn := false; !drawn; drawn = r.tried[g] != r.request {
			if int(step.Looks) == len(pool) {
				g, next = pool[next], next+1
			} else {
				g = pool[r.rng.Below(len(pool))]
			}
		}
		if r.tried[g] = r.request; look == 0 {
			first = g
		}
		if free := r.Servers[g] - r.Busy[g]; free > most && r.admits(m, g) {
			best, most = g, free
		}
	}
	if r.Overflows == 0 {
		r.first = first
	}
	switch {
	case best != Lost:
		r.Diverted = best != first
		return best
	case first == Lost || r.refuse(first):
		return goesOn
	}
	return Lost
}
