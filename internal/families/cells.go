package families

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/spillway/models"
)

// Cells is the network of Chan, Wu, Wong and Leung (2024): hexagonal cells on a torus. A call
// tries its own cell, and then borrows from the six neighbours in random order. It lasts
// one unit of time on average, and hunts afresh whenever it moves to a neighbour.
type Cells struct {
	// Size is the number of cells along each side.
	Size, Channels int
	// Rate is that of new calls in each cell, and Mobility that at which a call moves.
	Rate, Mobility float64
	// HotSpot multiplies the rate of the middle cell and its neighbours.
	HotSpot float64
}

const (
	// A smaller torus has no six distinct neighbours.
	leastSize, mostSize                           = 3, 100
	mostServers, mostRate, mostMobility, mostHeat = 10_000, 1e6, 100, 1000
)

// compass lists the steps to a cell's neighbours, in rows and columns, going round it.
var compass = [][2]int{{0, 1}, {1, 0}, {1, -1}, {0, -1}, {-1, 0}, {-1, 1}}

func (f Cells) neighbours(cell int) (around []int) {
	for _, step := range compass {
		around = append(around, (cell/f.Size+step[0]+f.Size)%f.Size*f.Size+(cell+step[1]+f.Size)%f.Size)
	}
	return around
}

// Generate builds the network. Each cell has a type of its own, for the calls that are in it.
func (f Cells) Generate() (*models.System, error) {
	if err := cmp.Or(within("the size", f.Size, leastSize, mostSize), within("the number of channels", f.Channels, 1, mostServers),
		within("the rate", f.Rate, 0, mostRate), within("the mobility", f.Mobility, 0, mostMobility), within("the hot spot's factor", f.HotSpot, 0, mostHeat)); err != nil {
		return nil, err
	}
	s, middle := &models.System{}, f.Size/2*(f.Size+1)
	for cell := range f.Size * f.Size {
		name, around := fmt.Sprintf("r%dc%d", cell/f.Size+1, cell%f.Size+1), f.neighbours(cell)
		t := models.Traffic{Name: name + " calls", Rate: f.Rate, Service: 1 / (1 + f.Mobility), Route: []models.Step{{Group: cell}, {Any: len(around), Groups: around}}}
		if cell == middle || slices.Contains(around, middle) {
			t.Rate *= f.HotSpot
		}
		for i := 0; i < len(around) && f.Mobility > 0; i++ {
			t.Then = append(t.Then, models.Onward{Traffic: around[i], Share: f.Mobility / (1 + f.Mobility) / float64(len(around))})
		}
		s.Groups, s.Traffic = append(s.Groups, models.Group{Name: name, Servers: f.Channels, Layer: 1, Cost: 1}), append(s.Traffic, t)
	}
	return s, s.Validate()
}
