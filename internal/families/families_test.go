package families

import (
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/spillway/models"
)

func TestCellsAreNeighboursOfTheirNeighbours(t *testing.T) {
	for _, size := range []int{3, 4, 7} {
		s, err := Cells{Size: size, Channels: 10, Rate: 8, Mobility: 2, HotSpot: 1.5}.Generate()
		if err != nil {
			t.Fatal(err)
		}
		for cell, calls := range s.Traffic {
			for _, g := range calls.Route[1].Groups {
				if g == cell || !slices.Contains(s.Traffic[g].Route[1].Groups, cell) {
					t.Errorf("size %d: cells %d and %d", size, cell, g)
				}
			}
		}
		// A call lasts one unit of time over all its stages.
		if want := 8 * (float64(size*size) + 7*0.5); math.Abs(s.Load()-want) > 1e-9 {
			t.Errorf("size %d: load %v, want %v", size, s.Load(), want)
		}
	}
}

func TestCopiesAreSpreadEvenly(t *testing.T) {
	for _, f := range []Video{{Peers: 200, Files: 2000, Copies: 40_000, Skew: 0.271}, {Peers: 7, Files: 9, Copies: 63, Skew: 2}, {Peers: 7, Files: 30, Copies: 45, Skew: 3}} {
		f.Streams, f.Viewers, f.Work = 5, 1000, 0.2
		s, err := f.Generate()
		if err != nil {
			t.Fatal(err)
		}
		held, copies := make([]int, f.Peers), 0
		for _, file := range s.Traffic {
			for _, step := range file.Route {
				held[step.Group]++
				copies++
			}
		}
		if copies != f.Copies || slices.Max(held)-slices.Min(held) > 1 {
			t.Errorf("%+v: %d copies, from %d to %d on a peer", f, copies, slices.Min(held), slices.Max(held))
		}
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for want, generate := range map[string]func() (*models.System, error){
		"the size is 2":             Cells{Size: 2}.Generate,
		"the rate is NaN":           Cells{Size: 3, Channels: 1, Rate: math.NaN()}.Generate,
		"the number of copies is 7": Video{Peers: 2, Streams: 1, Files: 3, Copies: 7}.Generate,
	} {
		if _, err := generate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
