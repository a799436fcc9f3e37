package models

// Match returns the indices of the traffic types whose names match the
// pattern, in which * stands for any text and ? for any one character. The
// empty pattern matches all.
func (s *System) Match(pattern string) []int {
	matched := make([]int, 0, len(s.Traffic))
	runes := []rune(pattern)
	for m := range s.Traffic {
		if pattern == "" || glob(runes, []rune(s.Traffic[m].Name)) {
			matched = append(matched, m)
		}
	}
	return matched
}

// glob stands in for path.Match, which gives a meaning to the slashes,
// brackets and backslashes that names may hold.
func glob(pattern, name []rune) bool {
	p, n, star, resume := 0, 0, -1, 0
	for n < len(name) {
		switch {
		case p < len(pattern) && pattern[p] == '*':
			star, resume = p, n
			p++
		case p < len(pattern) && (pattern[p] == '?' || pattern[p] == name[n]):
			p++
			n++
		case star >= 0:
			resume++
			p, n = star+1, resume
		default:
			return false
		}
	}
	for p < len(pattern) && pattern[p] == '*' {
		p++
	}
	return p == len(pattern)
}
