package importer

import (
	"cmp"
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
	// occupancy is the share of its group's servers that it keeps busy, if that is
	// how the load is given.
	occupancy float64
	location  *models.Location
	profile   *models.Profile
	holding   models.Holding
	// home is its own group, or −1, and route its groups if the table lists them.
	home           int
	route, allowed []int
	// travel is in seconds.
	travel []models.GroupTime
}

var (
	groupRoles   = []role{"name", "servers", "cost", "layer", "lat", "lon"}
	trafficRoles = []role{"traffic", "rate", "service", "erlangs", "occupancy", "route", "lat", "lon"}
	logRoles     = []role{"traffic", "time", "date", "end", "service", "count", "outcome", "route", "lat", "lon"}
)

func (j *job) readTables(ctx context.Context) ([]*demand, error) {
	alone, roles := j.Traffic == "" && j.Log == "", groupRoles
	if alone {
		roles = slices.Concat(groupRoles, trafficRoles)
	}
	groups, err := j.open(j.Groups, roles...)
	if err == nil {
		err = groups.widen("name")
	}
	if err != nil {
		return nil, err
	}
	types, sites, err := j.readGroups(ctx, groups, alone)
	if err == nil && j.Travel != "" {
		err = j.readTravel(sites)
	}
	if err == nil && j.Traffic != "" {
		types, err = j.readTraffic(ctx, sites)
	}
	if err == nil && j.Log != "" {
		var s *sheet
		if s, err = j.open(j.Log, slices.Concat(logRoles, []role{"name"})...); err == nil {
			types, err = s.readLog(ctx, types)
		}
	}
	if err != nil {
		return nil, err
	}
	return types, j.offer(ctx, types)
}

func (j *job) readTraffic(ctx context.Context, sites *siteTable) ([]*demand, error) {
	s, err := j.open(j.Traffic, trafficRoles...)
	if err == nil {
		err = s.widen("traffic")
	}
	if err != nil {
		return nil, err
	}
	if j.Log == "" && s.isLog() {
		return s.readLog(ctx, nil)
	}
	s.shape = cmp.Or(s.shape, "a row for each traffic type")
	choices, place := s.choices(), s.place()
	if choices == nil && s.peek("lat") < 0 && j.travel == nil {
		if err := s.readMatrix(sites); err != nil {
			return nil, err
		}
	}
	name := s.column("traffic")
	if name < 0 && j.travel != nil {
		name = s.take("traffic", j.travel.keyIn(s))
	}
	if name < 0 {
		s.missing("traffic")
	}
	readDemand := func(tables.Row, *demand) error { return nil } // the log has it
	if j.Log == "" {
		readDemand = s.demandReader(-1)
	}
	var types []*demand
	var rows []tables.Row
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
		types, rows = append(types, d), append(rows, row)
		return nil
	})
	if err != nil {
		return nil, err
	}
	sets, err := s.byPeriod(rows, name, "traffic type")
	merged, names := make([]*demand, len(sets)), make([]*string, len(sets))
	for i, set := range sets {
		merged[i] = meanDemand(pick(types, set), nil)
		names[i] = &merged[i].name
	}
	j.distinct(names, "traffic")
	return merged, err
}

// locate finds where a type's requests go: by its columns of choices, its
// coordinates or travel times, the group that has its name, or the only group.
func (s *sheet) locate(row tables.Row, d *demand, place placeReader, choices []int) (err error) {
	if d.route, err = s.listed(row, choices); err != nil {
		return err
	}
	if d.location, err = place(row); err != nil {
		return err
	}
	// Zones and stations are often both numbered from 1.
	if d.home = -1; d.location == nil && !s.job.travel.has(d.name) && len(s.job.groupsNamed[fold(d.name)]) == 1 {
		d.home = s.job.groupsNamed[fold(d.name)][0]
	}
	if d.route != nil || d.home >= 0 || s.job.travel.has(d.name) {
		return nil
	}
	switch {
	case s.job.sole && (d.location == nil || s.job.system.Groups[0].Location == nil):
		d.home, s.job.strangers = 0, append(s.job.strangers, d.name)
	case d.location == nil && s.job.travel != nil:
		return &models.Error{File: s.File, Line: row.Line, Cause: fmt.Sprintf("%q is not in the matrix of travel times, and no group has its name", d.name)}
	case d.location == nil:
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
