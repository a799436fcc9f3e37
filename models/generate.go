package models

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// Layered is the family of Chan, Guo, Wong and Zukerman (2016, §6): equal
// groups in layers, and routes drawn at random that work up through them.
type Layered struct {
	// Groups and Attempts have one entry for each layer.
	Groups, Attempts []int
	Servers, Types   int
	// Load is the total in erlangs. Type m has a share in proportion to
	// m^−Skew.
	Load, Skew float64
	// Proportional makes a type's attempts in the first layer proportional to
	// its load, with Attempts[0] as the mean (§6.9).
	Proportional bool
	Seed         uint64
}

// Generate draws one system of the family.
func (f Layered) Generate() (*System, error) {
	if len(f.Groups) == 0 || len(f.Groups) != len(f.Attempts) {
		return nil, at().fault("give one number of each for every layer", "there are %d group counts and %d attempt counts", len(f.Groups), len(f.Attempts))
	}
	err := first(within(nil, "the number of types", f.Types, 1, maxTypes), within(nil, "skew", f.Skew, 0, 3))
	groups, attempts := 0, 0
	for l, n := range f.Groups {
		err = first(err, within(nil, "the number of groups", n, 1, maxGroups-groups), within(nil, "the number of attempts in a layer", f.Attempts[l], 0, n))
		groups, attempts = groups+n, attempts+f.Attempts[l]
	}
	if err = first(err, within(nil, "the number of route steps", attempts*f.Types, 1, maxSteps)); err != nil {
		return nil, err
	}
	s := &System{}
	layers := make([][]int, len(f.Groups))
	for l, n := range f.Groups {
		for i := range n {
			layers[l] = append(layers[l], len(s.Groups))
			s.Groups = append(s.Groups, Group{Name: fmt.Sprintf("l%dg%d", l+1, i+1), Servers: f.Servers, Layer: l + 1, Cost: 1})
		}
	}
	total := 0.0
	for m := range f.Types {
		total += math.Pow(float64(m+1), -f.Skew)
	}
	rng := rand.New(rand.NewPCG(f.Seed, 0))
	for m := range f.Types {
		weight := math.Pow(float64(m+1), -f.Skew)
		t := Traffic{Name: fmt.Sprintf("t%d", m+1), Rate: f.Load * weight / total, Service: 1}
		for l, layer := range layers {
			k := f.Attempts[l]
			if l == 0 && f.Proportional {
				k = min(max(int(math.Round(float64(k*f.Types)*weight/total)), 1), len(layer))
			}
			for i := range k {
				j := i + rng.IntN(len(layer)-i)
				layer[i], layer[j] = layer[j], layer[i]
			}
			t.Route = append(t.Route, Route(layer[:k]...)...)
		}
		s.Traffic = append(s.Traffic, t)
	}
	return validated(s)
}

// Chain is the family of Chan, Guo, Wong and Zukerman (2016, §4.1): each group
// has its own traffic, and the first Links of them overflow to the next group.
// Links = Groups closes the ring.
type Chain struct {
	Groups, Servers, Links int
	// Load is the total in erlangs.
	Load float64
}

// Generate builds the chain.
func (f Chain) Generate() (*System, error) {
	if err := first(within(nil, "the number of groups", f.Groups, 2, maxGroups), within(nil, "the number of links", f.Links, 0, f.Groups)); err != nil {
		return nil, err
	}
	s := &System{}
	for g := range f.Groups {
		route := Route(g)
		if g < f.Links {
			route = Route(g, (g+1)%f.Groups)
		}
		s.Groups = append(s.Groups, Group{Name: fmt.Sprintf("g%d", g), Servers: f.Servers, Layer: 1, Cost: 1})
		s.Traffic = append(s.Traffic, Traffic{Name: fmt.Sprintf("t%d", g), Rate: f.Load / float64(f.Groups), Service: 1, Route: route})
	}
	return validated(s)
}

// Hunt is the family of Wong and Chan (2023): one traffic type that tries
// equal groups at random.
type Hunt struct {
	Groups, Servers, Attempts int
	// Load is the total in erlangs.
	Load float64
}

// Generate builds the system.
func (f Hunt) Generate() (*System, error) {
	if err := first(within(nil, "the number of groups", f.Groups, 1, maxGroups), within(nil, "the number of attempts", f.Attempts, 1, f.Groups)); err != nil {
		return nil, err
	}
	s := &System{}
	hunt := Step{Any: f.Attempts}
	for g := range f.Groups {
		s.Groups = append(s.Groups, Group{Name: memberName("cell", g), Pool: "cell", Servers: f.Servers, Layer: 1, Cost: 1})
		hunt.Groups = append(hunt.Groups, g)
	}
	s.Traffic = []Traffic{{Name: "calls", Rate: f.Load, Service: 1, Route: []Step{hunt}}}
	return validated(s)
}

func validated(s *System) (*System, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	return s, nil
}
