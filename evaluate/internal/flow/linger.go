package flow

// Linger turns the work that an outcome has shared groups carry into the mean number of
// requests in them, given the erlangs served at each cell, and the factor by which each
// group lengthens a stay.
func (net *Network) Linger(o *Outcome, served, stretch []float64) {
	if !net.Shares {
		return
	}
	for _, stream := range net.Streams {
		for cell := stream.Start; cell < stream.End; cell++ {
			class := &net.Classes[net.Class[cell]]
			more := served[cell] * class.Penalty * (stretch[class.Group] - 1)
			o.Types[stream.Type].Carried += more
			o.Carried[class.Group] += more
		}
	}
}
