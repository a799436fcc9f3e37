package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// Overview describes a problem that has been read from the named file.
func Overview(w io.Writer, name string, p *models.Problem) error {
	var t Text
	s := p.System
	t.Line("%s is valid.", name)
	load := offered(s)
	if servers := s.Capacity(); servers > 0 {
		load += fmt.Sprintf(", %.1f %% of capacity", 100*s.Load()/servers)
	}
	var levers []string
	v := p.Vary
	for i, on := range []bool{v.Routes != nil, v.Layers != nil, v.Servers != nil, v.Reserve != nil, v.Omega != nil, len(v.TrafficReserve) > 0} {
		if on {
			levers = append(levers, [...]string{"routes", "layers", "servers", "reserve", "omega", "traffic_reserve"}[i])
		}
	}
	if v.Servers != nil && v.Servers.PerShift {
		levers[slices.Index(levers, "servers")] = "servers in each shift"
	}
	var applicable []string
	for _, m := range evaluate.Methods() {
		if m.Check(s) == nil {
			applicable = append(applicable, m.Name())
		}
	}
	rows := append([][]string{
		{"capacity", capacity(s)},
		{"load", load + ", from " + count(len(s.Traffic), "traffic type", "traffic types")},
	}, periodRows(s)...)
	if doubt := doubtAboutRates(s); doubt != "" {
		rows = append(rows, []string{"rates", "uncertain by " + doubt + ", so figures are expectations"})
	}
	if types, _ := evaluate.Overload(s); types != nil {
		rows = append(rows, []string{"queues", "grow without end for " + count(len(types), "traffic type", "traffic types")})
	}
	if closed := len(s.Groups) - openSites(s); sited(s) && closed > 0 {
		rows = append(rows, []string{"sites", fmt.Sprintf("%d open, %d closed", openSites(s), closed)})
	}
	if bound := evaluate.LowerBound(s); bound > 0 {
		rows = append(rows, []string{"lower bound", "blocking is at least " + number(roundedDown(bound))})
	}
	t.Table(append(rows, [][]string{
		{"may change", cmp.Or(strings.Join(levers, ", "), "nothing")},
		{"must meet", count(len(p.SubjectTo), "constraint", "constraints") + ", with " + count(len(p.Scenarios), "scenario", "scenarios")},
		{"methods", strings.Join(applicable, ", ")},
	}...))
	return t.Flush(w)
}

// against writes a load as a share of some servers.
func against(load float64, servers int) string {
	if servers == 0 {
		return number(load) + " erlangs, with no servers"
	}
	return fmt.Sprintf("%s erlangs, %.1f %% of %s", digits(load, 4), 100*load/float64(servers), count(servers, "server", "servers"))
}

// periodRows describes how a system varies, and when it is hardest pressed.
func periodRows(s *models.System) [][]string {
	slots, c := s.Slots(), newClock(s)
	if slots == nil {
		return nil
	}
	length := c.elapsed(s.Period)
	if c.days == weekDays {
		length = "a week from Monday 00:00"
	} else if c.days > 0 {
		length = count(c.days, "day", "days")
	}
	rows := [][]string{{"period", length + ", in " + count(len(slots), "slot", "slots")}}
	if names := shiftNames(s); len(names) > 0 {
		text := strings.Join(names[:min(len(names), textColumns)], ", ")
		if len(names) > textColumns {
			text += fmt.Sprintf(" and %d more", len(names)-textColumns)
		}
		if recurDaily(s) {
			text += "; they recur daily"
		}
		rows = append(rows, []string{"shifts", text})
	}
	loads, servers := make([]float64, len(slots)), make([]int, len(slots))
	busiest, tightest := 0, 0
	for i, slot := range slots {
		loads[i], servers[i] = loadIn(s, slot), capacityIn(s, slot.Shift)
		tighter := func(j int) bool {
			return loads[i]*float64(servers[j]) > loads[j]*float64(servers[i]) || loads[j] == 0
		}
		if loads[i] > loads[busiest] || loads[i] == loads[busiest] && tighter(busiest) {
			busiest = i
		}
		if tighter(tightest) {
			tightest = i
		}
	}
	at := func(i int) string {
		return against(loads[i], servers[i]) + ", from " + c.span(slots[i].Start, slots[i].End)
	}
	rows = append(rows, []string{"peak load", at(busiest)})
	if servers[tightest] != servers[busiest] {
		rows = append(rows, []string{"tightest", at(tightest)})
	}
	// Holding times of this share of the period halve a wave that lasts the period, or more.
	const smoothing = 0.275
	if slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return t.Profile != nil && t.Service > smoothing*s.Period }) {
		rows = append(rows, []string{"", "that is the rate then times the holding time; long holding times smooth the number in service"})
	}
	return rows
}
