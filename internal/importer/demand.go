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
func (s *sheet) demandReader(ctx context.Context, servers int) func(tables.Row, *demand) error {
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
	var readOccupancy func(tables.Row, int) (float64, error)
	if kind == "occupancy" && column >= 0 {
		readOccupancy = s.occupancyReader(ctx, column)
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
		case d.home < 0:
			err = s.Fault(row, column, "", "is an occupancy, but no group has the row's name")
		default:
			d.erlangs, err = readOccupancy(row, s.job.system.Groups[d.home].Servers)
		}
		return err
	}
}

// occupancyReader returns a reader of the load offered to a group.
func (s *sheet) occupancyReader(ctx context.Context, column int) func(row tables.Row, servers int) (float64, error) {
	s.job.notes = append(s.job.notes, "occupancy is carried load; it was converted to the offered load that would keep each group that busy on its own (Erlang B)")
	above := 0
	for _, row := range s.Rows {
		if v, err := s.Number(row, column); err == nil && v > 2 {
			above++
		}
	}
	heading := strings.ToLower(s.Header[column])
	marked := strings.Contains(heading, "%") || strings.Contains(heading, "percent") || strings.Contains(heading, "pct")
	inPercent := 2*above > len(s.Rows) || marked && above > 0
	if inPercent && !marked {
		s.job.notes = append(s.job.notes, fmt.Sprintf("most of %q is above 2, so it was read as per cent", s.Header[column]))
	}
	capped := false
	return func(row tables.Row, servers int) (float64, error) {
		share, err := s.amount(row, column)
		if inPercent && !strings.HasSuffix(row.Cell(column), "%") {
			share /= 100
		}
		if most := s.job.MaxOccupancy; most > 0 && share > most {
			if share = most; !capped {
				s.job.notes, capped = append(s.job.notes, fmt.Sprintf("occupancy above %v was lowered to it, first at line %d", most, row.Line)), true
			}
		}
		if err == nil && share >= 1 {
			err = s.Fault(row, column, "to keep such rows, give --max-occupancy 0.95", "holds %q, but no load keeps a loss system full all the time", row.Cell(column))
		}
		if err != nil {
			return 0, err
		}
		return offeredLoad(ctx, share*float64(servers), servers)
	}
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
