package learned

import (
	_ "embed"
	"encoding/json"
	"math"
	"sync"
)

// Network gives log τ by one layer of sigmoid nodes.
type Network []Node

// Node has weights for the [Inputs], and one for its output.
type Node struct {
	In  Inputs  `json:"in"`
	Out float64 `json:"out"`
}

// Inputs are log G, log k, log N and the load for each server, each scaled so that the
// training set spans −1 to 1, and a constant.
type Inputs [5]float64

//go:embed weights.json
var weights []byte

var trained = sync.OnceValue(func() (net Network) {
	if err := json.Unmarshal(weights, &net); err != nil {
		panic("weights.json is damaged: " + err.Error())
	}
	return net
})

// Inputs returns those of x, or of the nearest system in the range: beyond it a network may do anything.
func (x Symmetric) Inputs() Inputs {
	raw := func(x Symmetric) [4]float64 {
		return [4]float64{math.Log(float64(x.Groups)), math.Log(float64(x.Attempts)), math.Log(float64(x.Servers)), x.Load}
	}
	in, least, most := Inputs{4: 1}, raw(Least), raw(Most)
	for i, v := range raw(x) {
		in[i] = min(max(2*(v-least[i])/(most[i]-least[i])-1, -1), 1)
	}
	return in
}

// Activation returns the node's output before its weight.
func (n Node) Activation(in Inputs) float64 {
	sum := 0.0
	for i, v := range in {
		sum += n.In[i] * v
	}
	return 1 / (1 + math.Exp(-sum))
}

// Tau returns the correction for a system.
func (net Network) Tau(x Symmetric) float64 {
	in, sum := x.Inputs(), 0.0
	for _, n := range net {
		sum += n.Out * n.Activation(in)
	}
	return min(max(math.Exp(sum), leastTau), mostTau)
}
