package interval

// below is a figure that is known only to lie under another.
type below struct{ ceiling Estimate }

// Below returns a rough value of a figure that cannot exceed the given one.
func Below(value float64, ceiling Estimate) Estimate {
	return Estimate{Value: value, High: ceiling.High, UpperBoundOnly: true, Doubt: FewEpisodes, Basis: below{ceiling}}
}

func (b below) ends(tail float64) (low, high float64) {
	_, high = b.ceiling.ends(tail)
	return 0, high
}

func (below) cluster() float64 { return 0 }
func (below) picked() bool     { return false }
