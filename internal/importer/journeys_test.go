package importer

import (
	"fmt"
	"strings"
	"testing"
)

// travelOf gives the first type's route, and its travel in minutes.
func travelOf(o *Outcome) string {
	s := o.Problem.System
	text := s.DescribeRoute(0) + ";"
	for _, at := range s.Traffic[0].Travel {
		text += fmt.Sprintf(" %s %.4g", s.Groups[at.Group].Name, at.Time*seconds(s.TimeUnit)/minute)
	}
	return text
}

func TestTravel(t *testing.T) {
	const zone = "zone,lat,lon,calls per day\nz,60,0,48"
	matrix := func(text string) Request { return Request{Traffic: "zone,calls per day\nz,48", Travel: text} }
	with := func(r Request, unit, speed string) Request { r.TravelUnit, r.Speed = unit, speed; return r }
	for name, c := range map[string]struct {
		Request
		want, says string
	}{
		"no unit":            {matrix("zone,A,B,C\nz,9,6,30"), "B → A; A 9 B 6 C 30", "taken as minutes"},
		"in the headings":    {matrix("zone,A (s),B (s),C (h)\nz,90,60,0.5"), "B → A; A 1.5 B 1 C 30", "in seconds"},
		"in the corner":      {matrix("travel in hours,A,B\nz,1,0.5"), "B → A; A 60 B 30", "in hours"},
		"in the cells":       {matrix("zone,A,B,C\nz,90 s,2 min,0:30:00"), "A → B; A 1.5 B 2 C 30", ""},
		"in a flag":          {with(matrix("zone,A,B\nz,90,60"), "s", ""), "B → A; A 1.5 B 1", ""},
		"turned round":       {matrix("site (seconds),z,y\nA,90,1\nB,60,1"), "B → A; A 1.5 B 1", "in seconds"},
		"square brackets":    {matrix("zone,A [s],B [s]\nz,90,60"), "B → A; A 1.5 B 1", "in seconds"},
		"in a title":         {matrix("Drive times in seconds\n\nzone,A,B\nz,90,60"), "B → A; A 1.5 B 1", "in seconds"},
		"a plural":           {matrix("Zone(s),A,B\nz,9,6"), "B → A; A 9 B 6", "taken as minutes"},
		"a time of day":      {matrix("zone at peak hours,A,B\nz,9,6"), "B → A; A 9 B 6", "taken as minutes"},
		"turned, with units": {matrix("site,z (s),y (s)\nA,90,1\nB,60,1"), "B → A; A 1.5 B 1", "in seconds"},
		"pairs":              {matrix("from,to,time (s)\nz,A,90\ny,A,1\nZ,b,60"), "B → A; A 1.5 B 1", "in seconds"},
		"two zones, turned":  {matrix("site,z,y\nA,9,1\nB,9,2\nC,6,3"), "C → A; A 9 B 9 C 6", ""},
		"pairs, turned":      {with(matrix("site,zone,km\nA,z,9\nB,z,6"), "", "60km/h"), "B → A; A 9 B 6", "at 60km/h"},
		"distances":          {matrix("zone,A (km),B (km)\nz,10,5"), "B → A;", "give --speed"},
		"distances at speed": {with(matrix("zone,A,B\nz,10,5"), "mi", "30mph"), "B → A; A 20 B 10", "at 30mph"},
		"a closed site":      {matrix("zone,A,B,C,D\nz,9,6,30,1"), "B → A; A 9 B 6 C 30 D 1", ""},
		"a gap on the route": {Request{Traffic: "zone,calls per day,route\nz,48,C > A", Travel: "zone,A,B,C\nz,9,6,"}, "C → A; A 9 B 6", "counts as 0"},
		// A degree of latitude is 111.19 km, and at 60° north one of longitude is half that.
		"coordinates": {Request{Traffic: zone, Speed: "60 km/h"}, "A → B; A 0 B 8.34 C 11.12 D 0.556", "closed sites"},
		"in mph":      {Request{Traffic: zone, Speed: "60mph"}, "A → B; A 0 B 5.182 C 6.909 D 0.3455", "straight line"},
	} {
		c.Groups, c.Service = sites, "1h"
		o, err := load(t, c.Request)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if said := fmt.Sprint(o.Notes, o.Warnings); travelOf(o) != c.want || !strings.Contains(said, c.says) {
			t.Errorf("%s: got %q, with %s", name, travelOf(o), said)
		}
	}
	for want, r := range map[string]Request{
		"such as 50km/h":       {Traffic: zone, Speed: "50"},
		"no travel comes from": with(matrix("zone,A,B\nz,9,6"), "", "50km/h"),
		`"B" does not`:         matrix("zone,A (s),B\nz,9,6"),
		"line 2 gives another": matrix("from,to,min\nz,A,9\nz,B,6\nz,A,8"),
		"use s, min or h":      with(matrix("zone,A,B\nz,9,6"), "furlong", ""),
		"there is no matrix":   {Traffic: zone, TravelUnit: "min"},
		`holds "9 km"`:         matrix("zone,A,B\nz,9 km,6 km"),
		`"X" "Y"`:              matrix("zone,X,Y\nz,9,6"),
	} {
		r.Groups, r.Service = sites, "1h"
		refuse(t, r, want)
	}
}

func TestScale(t *testing.T) {
	expect(t, Request{Groups: "name,beds,load\nA,9,4", Scale: 0.5}, "A 2×1: A", "multiplied by 0.5")
}

func TestWholeSecondsOfTravelStayWhole(t *testing.T) {
	o, err := load(t, Request{Groups: sites, Traffic: "zone,calls per day\nz,48", Travel: "zone,A (s),B (s)\nz,5,61", Service: "1h"})
	if err != nil {
		t.Fatal(err)
	}
	s := o.Problem.System
	if at := s.Traffic[0].Travel; s.DescribeTime(at[0].Time) != "5s" || s.DescribeTime(at[1].Time) != "61s" {
		t.Errorf("the travel is %v %s", at, s.TimeUnit)
	}
}
