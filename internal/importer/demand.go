package importer

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
)

// demandReader matches the columns that give demand: a rate, erlangs or an
// occupancy, of which a flag can pick any. Servers is that column, or −1.
func (s *sheet) demandReader(servers int) func(tables.Row, *demand) error {
	kinds := []role{"rate", "erlangs", "occupancy"}
	if i := slices.IndexFunc(kinds, func(r role) bool { return s.job.Columns[string(r)] != "" }); i >= 0 {
		kinds = kinds[i : i+1]
	}
	kind, column := role(""), -1
	for i := 0; i < len(kinds) && column < 0; i++ {
		kind, column = kinds[i], s.columnLike(kinds[i], servers)
	}
	if column < 0 && s.job.err == nil {
		s.job.err = s.fault("name one with --column rate=HEADING (or erlangs, or occupancy), or give a table of traffic or a log", "no column gives the demand; the headings are %.200q", s.Header)
	}
	service := s.column("service")
	if service < 0 && kind == "rate" {
		service = s.take("service", s.holdingColumns())
	}
	if service >= 0 && isTotalTime(s.Header[service]) && !slices.Contains(s.named(s.job.Columns["service"]), service) {
		s.job.fail(s.fault(fmt.Sprintf("if it is the mean, give --column %q; if not, divide it by the requests in a new column, or give --service", "service="+s.Header[service]),
			"%q could be the time of all the requests of a row, or the mean time of one", s.Header[service]))
	}
	var readOccupancy func(tables.Row) (float64, error)
	if kind == "occupancy" && column >= 0 {
		readOccupancy = s.occupancyReader(column, servers)
	}
	return func(row tables.Row, d *demand) (err error) {
		if service >= 0 && (row.Cell(service) != "" || s.job.Service == "") {
			if d.service, err = s.duration(row, service); err != nil {
				return err
			} else if d.service.value == 0 {
				return s.Fault(row, service, "", "is zero")
			}
		}
		switch d.byLoad = kind != "rate"; {
		case kind == "rate":
			d.rate, err = s.rate(row, column)
		case kind == "erlangs":
			d.erlangs, err = s.amount(row, column)
		case d.home < 0 || servers < 0 && s.job.groupsNamed[fold(d.name)] == nil:
			err = s.Fault(row, column, "", "is an occupancy, but no group has the row's name")
		default:
			d.occupancy, err = readOccupancy(row)
		}
		return err
	}
}

// A column could count busy servers if so many of its rows are within so many
// times their servers, and the whole within so many times the whole. Wards do
// borrow beds.
const (
	fittingRows  = 0.8
	fullestRow   = 1.25
	fullestWhole = 1.1
)

// serversAt returns a row's servers: in their column, or else those of the group
// that it names.
func (s *sheet) serversAt(row tables.Row, column, name int) float64 {
	if column >= 0 {
		v, _ := s.Number(row, column) // a bad cell has rejected its row
		return v
	}
	if g := first(s.job.groupsNamed[fold(row.Cell(name))]); g >= 0 {
		return float64(s.job.system.Groups[g].Servers)
	}
	return 0
}

// occupancyUnit finds whether a column is in "percent", in "servers", or a share ("").
func (s *sheet) occupancyUnit(column int, servers func(tables.Row) float64) string {
	var rows, aboveOne, aboveTwo, aboveHundred, fitting, busy, all float64
	var example tables.Row
	for _, row := range s.Rows {
		v, err := s.Number(row, column)
		if err != nil {
			continue
		}
		if strings.HasSuffix(row.Cell(column), "%") {
			v = min(v, 1)
		} else if v > 1 && aboveOne == 0 {
			example = row
		}
		rows, busy, all = rows+1, busy+v, all+servers(row)
		aboveOne, aboveTwo, aboveHundred = aboveOne+one(v > 1), aboveTwo+one(v > 2), aboveHundred+one(v > 100)
		fitting += one(v <= fullestRow*servers(row))
	}
	heading := s.Header[column]
	marked := strings.Contains(heading, "%") || hasWord(heading, "percent", "percentage", "pct", "cent")
	isShare := hasWord(heading, "rate", "ratio", "share", "fraction", "proportion", "utilization", "utilisation")
	fits := fitting >= fittingRows*rows && busy <= fullestWhole*all
	switch {
	case s.job.OccupancyUnit != "":
		return s.job.OccupancyUnit
	case marked && aboveTwo > 0:
		return "percent"
	case marked:
		return ""
	case !isShare && hasWord(heading, "occupied", "busy", "census") && fits && (aboveOne > 0 || hasWord(heading, keywords["servers"]...)),
		!isShare && fits && 2*aboveHundred > rows:
		return "servers"
	case !isShare && fits && (2*aboveTwo > rows || 2*aboveOne > rows && s.job.MaxOccupancy == 0):
		v, _ := s.Number(example, column)
		s.job.fail(s.Fault(example, column, "say which with --occupancy-unit percent or --occupancy-unit servers",
			"holds %s, which could be per cent, or that many busy of %s servers; both fit the whole column", figure(v), figure(servers(example))))
	case 2*aboveTwo > rows:
		s.job.note("most of %q is above 2, so it was read as per cent", heading)
		return "percent"
	}
	return ""
}

func one(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// occupancyReader returns a reader of the share of a group's servers that are busy.
func (s *sheet) occupancyReader(column, serversColumn int) func(tables.Row) (float64, error) {
	name := s.peek("traffic")
	servers := func(row tables.Row) float64 { return s.serversAt(row, serversColumn, name) }
	unit := s.occupancyUnit(column, servers)
	if unit == "servers" {
		s.job.note("%q was read as the mean number of busy servers", s.Header[column])
	}
	s.job.note("occupancy is carried load; it was converted to the offered load that would keep each group that busy on its own (Erlang B)")
	capped := false
	return func(row tables.Row) (float64, error) {
		share, err := s.amount(row, column)
		switch {
		case err != nil || share == 0 || strings.HasSuffix(row.Cell(column), "%"):
		case unit == "percent":
			share /= 100
		case unit == "servers":
			share /= servers(row)
		}
		if most := s.job.MaxOccupancy; most > 0 && share > most {
			if share = most; !capped {
				s.job.note("occupancy above %v was lowered to it, first at line %d", most, row.Line)
				capped = true
			}
		}
		if err == nil && share >= 1 {
			err = s.Fault(row, column, "to keep such rows, give --max-occupancy 0.95", "holds %q, but no load keeps a loss system full all the time", row.Cell(column))
		}
		return share, err
	}
}

// offer turns each occupancy into the load that was offered.
func (j *job) offer(ctx context.Context, types []*demand) (err error) {
	for _, d := range types {
		if d.occupancy > 0 && err == nil {
			servers := j.system.Groups[d.home].Servers
			d.erlangs, err = offeredLoad(ctx, d.occupancy*float64(servers), servers)
		}
	}
	return err
}

// offeredLoad inverts the carried load of a single group by bisection.
func offeredLoad(ctx context.Context, carried float64, servers int) (float64, error) {
	s := &models.System{Groups: []models.Group{{Servers: servers}}, Traffic: []models.Traffic{{Service: 1, Route: models.Route(0)}}}
	// The blocking is at most 1/(1 + idle servers), which bounds the load.
	lo, hi := carried, carried*(1+1/(float64(servers)-carried))
	for hi-lo > 1e-9*lo && carried > 0 {
		s.Traffic[0].Rate = (lo + hi) / 2
		// For one group the lower bound is Erlang's formula itself.
		if load := s.Traffic[0].Rate; load*(1-evaluate.LowerBound(s)) < carried {
			lo = load
		} else {
			hi = load
		}
	}
	return lo, ctx.Err()
}
