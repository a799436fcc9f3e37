package importer

import (
	"cmp"
	"context"
	"math"
	"slices"

	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
)

// site is a group as one row gives it. Its servers may be an average.
type site struct {
	models.Group
	servers float64
	demand  *demand
	row     tables.Row
}

// siteTable is the table of groups, with a row for each group of the system.
type siteTable struct {
	*sheet
	rows []tables.Row
}

// mostServers keeps a count within what a float64 holds exactly.
const mostServers = 1e15

// readGroups reads the groups and, if alone is set, each one's own traffic. A row
// whose demand cannot be used is then left out whole: its servers without their
// traffic would look like spare capacity.
func (j *job) readGroups(ctx context.Context, s *sheet, alone bool) ([]*demand, *siteTable, error) {
	s.shape = cmp.Or(s.shape, "a row for each group")
	name := s.candidates("name")
	counted := alone && s.isLog()
	if name == nil && counted {
		name = s.candidates("traffic")
	}
	if name == nil {
		s.missing("name")
	}
	nameColumn := s.take("name", name)
	sites, choices, err := s.readSites(nameColumn, alone && !counted)
	if err != nil {
		return nil, nil, err
	}
	table := &siteTable{sheet: s}
	for i := range sites {
		j.system.Groups, table.rows = append(j.system.Groups, sites[i].Group), append(table.rows, sites[i].row)
	}
	names := make([]*string, len(sites))
	for g := range names {
		names[g] = &j.system.Groups[g].Name
		j.groupsNamed[fold(*names[g])] = append(j.groupsNamed[fold(*names[g])], g)
	}
	j.distinct(names, "group")
	j.sole = len(sites) == 1 && !s.filtered && j.skipped == nil
	if counted {
		types, err := s.readLog(ctx, nil)
		for _, d := range types {
			if d.route != nil && d.home >= 0 && !slices.Contains(d.route, d.home) {
				d.route = slices.Insert(d.route, 0, d.home)
			}
		}
		return types, table, err
	}
	var types []*demand
	for g := 0; g < len(sites) && alone && err == nil; g++ {
		d := sites[g].demand
		d.name, d.home = j.system.Groups[g].Name, g
		// Its group is in use by now, so a bad choice cannot just drop the row.
		if d.route, err = s.listed(sites[g].row, choices); d.route != nil && !slices.Contains(d.route, g) {
			d.route = slices.Insert(d.route, 0, g)
		}
		types = append(types, d)
	}
	return types, table, err
}

// readSites returns a site for each group, and the columns of their choices.
func (s *sheet) readSites(name int, withDemand bool) (sites []site, choices []int, err error) {
	servers, cost, layer, place := s.need("servers"), s.column("cost"), s.column("layer"), s.place()
	s.job.serversHeading = tables.Row{Cells: s.Header}.Cell(servers)
	readDemand := func(tables.Row, *demand) error { return nil }
	if withDemand {
		readDemand, choices = s.demandReader(servers), s.choices()
	}
	var rows []tables.Row
	err = s.each(func(row tables.Row) (err error) {
		g := site{Group: models.Group{Layer: 1, Cost: 1}, demand: &demand{}, row: row}
		if g.Name, err = s.name(row, name); err != nil {
			return err
		}
		if g.servers, err = s.amount(row, servers); err != nil {
			return err
		} else if g.servers > mostServers || slices.Contains([]byte(row.Cell(servers)), '%') {
			return s.Fault(row, servers, "", "holds %q, which is not a number of servers", row.Cell(servers))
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
		if err := readDemand(row, g.demand); err != nil {
			return err
		}
		sites, rows = append(sites, g), append(rows, row)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	sets, err := s.byPeriod(rows, name, "site")
	merged := make([]site, len(sets))
	for i, set := range sets {
		merged[i] = meanSite(pick(sites, set))
	}
	s.roundServers(merged)
	s.warnOfTotal(merged, name)
	return merged, choices, err
}

func (s *sheet) roundServers(sites []site) {
	var changed []string
	var before, after float64
	for i := range sites {
		g := &sites[i]
		g.Servers = int(math.Round(g.servers))
		if before, after = before+g.servers, after+float64(g.Servers); math.Abs(g.servers-float64(g.Servers)) > 1e-9 {
			changed = append(changed, g.Name)
		}
	}
	if changed != nil {
		s.job.note("the servers of %s are not whole, and were rounded to the nearest: %s in all became %.0f", some(changed), figure(before), after)
	}
}
