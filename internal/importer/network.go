package importer

import (
	"cmp"
	"slices"

	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
)

// Network reads tables of links (from, to, capacity) and of demands (from, to,
// erlangs), either of which may be a file in SNDlib's native format. The loads
// are multiplied by scale.
func Network(links, demands string, paths int, scale float64, o tables.Options) (*Outcome, error) {
	j, err := newJob(Request{Options: o})
	if err != nil {
		return &Outcome{}, err
	}
	n := models.Network{Paths: paths}
	// A node is known by the first spelling of its name.
	spelling := map[string]string{}
	read := func(path string, amount role, use func(s *sheet, row tables.Row, from, to string, column int) error) error {
		if j.Network = tables.Demands; amount == "servers" {
			j.Network = tables.Links
		}
		s, err := j.open(path, "from", "to", amount)
		if err != nil {
			return err
		}
		ends, column := [2]int{s.need("from"), s.need("to")}, s.need(amount)
		return s.each(func(row tables.Row) error {
			var names [2]string
			for i, c := range ends {
				name, err := s.name(row, c)
				if err != nil {
					return err
				}
				names[i] = cmp.Or(spelling[fold(name)], name)
				spelling[fold(name)] = names[i]
			}
			if names[0] == names[1] {
				return s.Fault(row, ends[1], "", "names the node that the row starts from")
			}
			return use(s, row, names[0], names[1], column)
		})
	}
	merged := false
	err = read(links, "servers", func(s *sheet, row tables.Row, from, to string, column int) error {
		circuits, err := s.Count(row, column)
		if err != nil {
			return err
		}
		i := slices.IndexFunc(n.Links, func(l models.Link) bool { return l.From == to && l.To == from })
		if i >= 0 && n.Links[i].Circuits != circuits {
			return &tables.AmbiguousError{Fault: s.Fault(row, column, "list each two-way link once", "differs from the capacity in the other direction")}
		}
		if merged = merged || i >= 0; i < 0 {
			n.Links = append(n.Links, models.Link{From: from, To: to, Circuits: circuits})
		}
		return nil
	})
	if merged {
		j.notes = append(j.notes, "a link listed in both directions is one two-way link, whose circuits both directions share")
	}
	pairs, added := map[[2]string]int{}, false
	if err == nil {
		err = read(demands, "erlangs", func(s *sheet, row tables.Row, from, to string, column int) error {
			load, err := s.amount(row, column)
			if i, repeated := pairs[[2]string{from, to}]; err == nil && repeated {
				n.Demands[i].Load, added = rounded(n.Demands[i].Load+load*scale), true
			} else if err == nil {
				pairs[[2]string{from, to}] = len(n.Demands)
				n.Demands = append(n.Demands, models.Demand{From: from, To: to, Load: rounded(load * scale)})
			}
			return err
		})
	}
	if added {
		j.notes = append(j.notes, "demands from the same node to the same node were added up")
	}
	p := &models.Problem{}
	if err == nil {
		p.System, err = n.Generate()
	}
	return j.finish(p, err)
}
