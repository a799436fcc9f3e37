package station

import "slices"

// share solves group g under processor sharing. Requests leave at one unit of speed however
// many there are, so without reserves a load A loses A^N/(1 + A + … + A^N), whatever its
// holding times (Chan, Guo, Wong and Zukerman, 2015).
func (s *Set) share(g int, blocking []float64) {
	st := &s.stations[g]
	p := slices.Grow(s.scratch[:0], st.servers+1)[:st.servers+1]
	s.scratch = p
	// Working outward from the mode keeps every term at or below 1.
	mode := 0
	for mode < st.servers && st.admitted(mode) > 1 {
		mode++
	}
	p[mode] = 1
	for n := mode; n < st.servers; n++ {
		p[n+1] = p[n] * st.admitted(n)
	}
	for n := mode; n > 0; n-- {
		p[n-1] = p[n] / st.admitted(n-1)
	}
	s.read(st, p, blocking)
	present, working := 0.0, 0.0
	for n := 1; n < len(p); n++ {
		present, working = present+float64(n)*p[n], working+p[n]
	}
	if working > 0 {
		s.Stretch[g] = present / working
	}
	s.Pooled = s.Pooled || st.mixed()
}
