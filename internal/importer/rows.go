package importer

import (
	"context"
	"fmt"
	"slices"

	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
)

// demand is a traffic type as its rows give it.
type demand struct {
	name string
	// Either the rate or the erlangs is given.
	rate, service timed
	erlangs       float64
	byLoad        bool
	location      *models.Location
	// home is its own group, or −1, and route its groups if the table lists them.
	home           int
	route, allowed []int
}

var (
	groupRoles   = []role{"name", "servers", "cost", "layer", "lat", "lon"}
	trafficRoles = []role{"traffic", "rate", "service", "erlangs", "occupancy", "route", "lat", "lon"}
	logRoles     = []role{"traffic", "time", "end", "service", "route", "lat", "lon"}
)

func (j *job) readTables(ctx context.Context) ([]*demand, error) {
	alone, roles := j.Traffic == "" && j.Log == "", groupRoles
	if alone {
		roles = slices.Concat(groupRoles, trafficRoles)
	}
	groups, err := j.open(j.Groups, roles...)
	if err != nil {
		return nil, err
	}
	types, err := j.readGroups(ctx, groups, alone)
	if err == nil && j.Traffic != "" {
		types, err = j.readTraffic(ctx)
	}
	if err == nil && j.Log != "" {
		types, err = j.readLog(ctx, types)
	}
	return types, err
}

// readGroups reads the groups and, if alone is set, each one's own traffic. A row
// whose demand cannot be used is then left out whole: its servers without their
// traffic would look like spare capacity.
func (j *job) readGroups(ctx context.Context, s *sheet, alone bool) ([]*demand, error) {
	name, servers, cost, layer, place := s.need("name"), s.need("servers"), s.column("cost"), s.column("layer"), s.place()
	var readDemand func(tables.Row, *demand) error
	var choices []int
	if alone {
		readDemand, choices = s.demandReader(ctx, servers), s.choices()
	}
	var types []*demand
	var rows []tables.Row
	err := s.each(func(row tables.Row) (err error) {
		g := models.Group{Layer: 1, Cost: 1}
		if g.Name, err = s.name(row, name); err != nil {
			return err
		}
		if g.Servers, err = s.Count(row, servers); err != nil {
			return err
		}
		if g.Location, err = place(row); err != nil {
			return err
		}
		if cost >= 0 {
			if g.Cost, err = s.amount(row, cost); err != nil {
				return err
			}
		}
		if row.Cell(layer) != "" {
			if g.Layer, err = s.Count(row, layer); err != nil {
				return err
			}
		}
		j.system.Groups = append(j.system.Groups, g)
		if home := len(j.system.Groups) - 1; alone {
			d := &demand{home: home}
			if err := readDemand(row, d); err != nil {
				j.system.Groups = j.system.Groups[:home]
				return err
			}
			types, rows = append(types, d), append(rows, row)
		}
		return nil
	})
	names := make([]*string, len(j.system.Groups))
	for g := range names {
		names[g] = &j.system.Groups[g].Name
		j.groupsNamed[fold(*names[g])] = append(j.groupsNamed[fold(*names[g])], g)
	}
	j.distinct(names, "group")
	for i := 0; i < len(types) && err == nil; i++ {
		d := types[i]
		d.name = j.system.Groups[d.home].Name
		// Its group is in use by now, so a bad choice cannot just drop the row.
		if d.route, err = s.listed(rows[i], choices); d.route != nil && !slices.Contains(d.route, d.home) {
			d.route = slices.Insert(d.route, 0, d.home)
		}
	}
	return types, err
}

func (j *job) readTraffic(ctx context.Context) ([]*demand, error) {
	s, err := j.open(j.Traffic, trafficRoles...)
	if err != nil {
		return nil, err
	}
	name, place, choices := s.need("traffic"), s.place(), s.choices()
	readDemand := func(tables.Row, *demand) error { return nil } // the log has it
	if j.Log == "" {
		readDemand = s.demandReader(ctx, -1)
	}
	var types []*demand
	var names []*string
	err = s.each(func(row tables.Row) (err error) {
		d := &demand{}
		if d.name, err = s.name(row, name); err != nil {
			return err
		}
		if err := s.locate(row, d, place, choices); err != nil {
			return err
		}
		if err := readDemand(row, d); err != nil {
			return err
		}
		types, names = append(types, d), append(names, &d.name)
		return nil
	})
	j.distinct(names, "traffic")
	return types, err
}

// locate finds where a type's requests go: by its columns of choices, its
// coordinates, or the group that has its name.
func (s *sheet) locate(row tables.Row, d *demand, place placeReader, choices []int) (err error) {
	if d.route, err = s.listed(row, choices); err != nil {
		return err
	}
	if d.location, err = place(row); err != nil {
		return err
	}
	// Zones and stations are often both numbered from 1.
	if d.home = -1; d.location == nil && len(s.job.groupsNamed[fold(d.name)]) == 1 {
		d.home = s.job.groupsNamed[fold(d.name)][0]
	}
	if d.route == nil && d.location == nil && d.home < 0 {
		return &models.Error{File: s.File, Line: row.Line, Cause: fmt.Sprintf("%q has no choices and no coordinates, and no group has its name", d.name)}
	}
	return nil
}

type placeReader func(tables.Row) (*models.Location, error)

// place returns a reader of a row's coordinates, which are nil if there are none.
func (s *sheet) place() placeReader {
	lat, lon := s.column("lat"), s.column("lon")
	return func(row tables.Row) (*models.Location, error) {
		if lat < 0 || lon < 0 || row.Cell(lat) == "" && row.Cell(lon) == "" {
			return nil, nil
		}
		var degrees [2]float64
		for i, c := range []int{lat, lon} {
			var err error
			if degrees[i], err = s.Number(row, c); err != nil {
				return nil, err
			}
			if limit := float64(90 * (i + 1)); degrees[i] < -limit || degrees[i] > limit {
				return nil, s.Fault(row, c, "", "holds %q, which is not within ±%v degrees", row.Cell(c), limit)
			}
		}
		return &models.Location{Lat: degrees[0], Lon: degrees[1]}, nil
	}
}

func (s *sheet) amount(row tables.Row, column int) (float64, error) {
	v, err := s.Number(row, column)
	if err == nil && v < 0 {
		err = s.Fault(row, column, "", "is negative")
	}
	return v, err
}
