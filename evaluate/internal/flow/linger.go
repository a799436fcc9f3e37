package flow

// Linger turns the work that an outcome has shared groups carry into the mean number of
// requests in them, given the erlangs served at each cell, and the factor by which each
// group lengthens a stay.
func (net *Network) Linger(o *Outcome, served, stretch []float64) {
	if !net.Shares {
		return
	}
	longer, byClass := make([]float64, len(net.Classes)), make([]float64, len(net.Classes))
	for id, class := range net.Classes {
		longer[id] = class.Penalty * (stretch[class.Group] - 1)
	}
	for _, stream := range net.Streams {
		more, classes := 0.0, net.Class[stream.Start:stream.End]
		for n, load := range served[stream.Start:][:len(classes)] {
			more += load * longer[classes[n]]
			byClass[classes[n]] += load
		}
		o.Types[stream.Type].Carried += more
	}
	for id, class := range net.Classes {
		o.Carried[class.Group] += byClass[id] * longer[id]
	}
}
