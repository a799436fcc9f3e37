package models_test

import (
	"math"
	"reflect"
	"testing"

	"example.com/spillway/models"
)

func TestLayered(t *testing.T) {
	f := models.Layered{Groups: []int{6, 4}, Attempts: []int{3, 2}, Servers: 10, Types: 40, Load: 90, Skew: 0.6, Seed: 3}
	s, err := f.Generate()
	if err != nil {
		t.Fatal(err)
	}
	if ratio := s.Traffic[0].Rate / s.Traffic[1].Rate; math.Abs(s.Load()-90) > 1e-9 || math.Abs(ratio-math.Pow(2, 0.6)) > 1e-9 {
		t.Errorf("load %v, ratio of the first two rates %v", s.Load(), ratio)
	}
	for _, traffic := range s.Traffic {
		var layers []int
		for _, step := range traffic.Route {
			layers = append(layers, s.Groups[step.Group].Layer)
		}
		if !reflect.DeepEqual(layers, []int{1, 1, 1, 2, 2}) {
			t.Fatalf("a route passes through layers %v", layers)
		}
	}
	again, _ := f.Generate()
	f.Seed++
	if other, _ := f.Generate(); !reflect.DeepEqual(s, again) || reflect.DeepEqual(s, other) {
		t.Error("the system is not a function of the seed")
	}
	f.Attempts[1] = 5
	if _, err := f.Generate(); err == nil {
		t.Error("more attempts than groups were accepted")
	}
}

func TestTopologies(t *testing.T) {
	for _, c := range []struct {
		shape        string
		nodes, links int
		first, last  string
	}{
		{"mesh", 4, 6, "n1–n2 → n1–n3 + n2–n3 → n1–n4 + n2–n4", "n3–n4 → n1–n3 + n1–n4 → n2–n3 + n2–n4"},
		{"ring", 4, 4, "n1–n2 → n1–n4 + n3–n4 + n2–n3", "n3–n4 → n2–n3 + n1–n2 + n1–n4"},
		{"wheel", 5, 8, "n1–n2 → n1–n3 + n2–n3 → n1–n5 + n2–n5", "n4–n5 → n1–n4 + n1–n5 → n3–n4 + n2–n3 + n2–n5"},
	} {
		s, err := models.Topology{Shape: c.shape, Nodes: c.nodes, Circuits: 10, Load: 30}.Generate()
		if err != nil {
			t.Fatal(err)
		}
		if first, last := s.DescribeRoute(0), s.DescribeRoute(len(s.Traffic)-1); len(s.Groups) != c.links || first != c.first || last != c.last {
			t.Errorf("%s: %d links, routes %q and %q", c.shape, len(s.Groups), first, last)
		}
	}
	split := models.Network{Links: []models.Link{{From: "a", To: "b"}, {From: "c", To: "d"}}, Demands: []models.Demand{{From: "a", To: "d"}}}
	if _, err := split.Generate(); err == nil {
		t.Error("a demand with no path was accepted")
	}
}
