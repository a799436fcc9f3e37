package simulate

// sharing is a group whose requests share one unit of speed. All of them gain service at
// the same pace, so each ends when the service that has been given to one reaches a mark
// that is set as it joins.
type sharing struct {
	marks agenda
	// given is that service, up to the time since.
	given, since float64
}

func (s *sharing) join(id int, work, now float64) {
	if n := len(s.marks); n > 0 {
		s.given += (now - s.since) / float64(n)
	} else {
		s.given = 0
	}
	s.since = now
	s.marks.push(timed{s.given + work, id})
}

// next returns the time of the next departure, unless another request joins first.
func (s *sharing) next() (at float64, busy bool) {
	if len(s.marks) == 0 {
		return 0, false
	}
	// The conversion forbids a fused rounding, so that every call gives the same bits.
	return s.since + float64(max(s.marks[0].at-s.given, 0)*float64(len(s.marks))), true
}

// leave returns the call that ends at that time.
func (s *sharing) leave(now float64) (id int) {
	first := s.marks.pop()
	s.given, s.since = max(s.given, first.at), now
	return first.id
}
