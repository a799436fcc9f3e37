package flow

// Split tells apart requests that the classes take as one. Those of kind 0 keep their
// class, and each other kind gets a copy of it. It returns the kind of every class.
func (net *Network) Split(kindOf func(stream *Stream, cell int) int) []int {
	type key struct {
		class int32
		kind  int
	}
	kinds, copies := make([]int, len(net.Classes)), map[key]int32{}
	for n := range net.Streams {
		stream := &net.Streams[n]
		for cell := stream.Start; cell < stream.End; cell++ {
			kind := kindOf(stream, cell)
			if kind == 0 {
				continue
			}
			links := net.LinksOf(cell)
			for i, class := range links {
				id, known := copies[key{class, kind}]
				if !known {
					id = int32(len(net.Classes))
					copies[key{class, kind}], net.Classes, kinds = id, append(net.Classes, net.Classes[class]), append(kinds, kind)
				}
				links[i] = id
			}
			net.Class[cell], net.Plain = links[0], false
		}
	}
	return kinds
}
