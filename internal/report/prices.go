package report

import (
	"fmt"
	"slices"

	"example.com/spillway/internal/tables"
	"example.com/spillway/optimize"
)

// priceTable shows the implied costs of the groups where a server does most.
type priceTable struct {
	Note string
	Rows [][]string
}

func newPriceTable(r *optimize.Result) *priceTable {
	costs := r.ImpliedCosts
	if costs == nil || len(costs.Groups) == 0 || r.Best.Unverified {
		return nil
	}
	t := &priceTable{Rows: [][]string{{"Group", "One more server", "One more erlang"}}}
	t.Note = fmt.Sprintf("The change in %s, in %s with nothing else changed. ", costs.Of, subject(r))
	shown := 3
	if costs.Estimate {
		shown = usualDigits
		t.Note += fmt.Sprintf("These are estimates by the scorer %s, not verified figures, and can be off by half or more: try a change with spillway evaluate before you act on it.", costs.Method)
	} else {
		t.Note += "These figures are exact."
	}
	if all := len(r.Best.Model.Groups); len(costs.Groups) < all {
		t.Note += fmt.Sprintf(" There was time for %s of the %s, those that turn most away.", grouped(int64(len(costs.Groups))), count(all, "group", "groups"))
	}
	if len(costs.Groups) > openRows {
		t.Note += " The rest are in implied_costs.csv."
	}
	unit := newClock(r.Best.Model).scaleOf(costs.Of, costs.Groups[0].Server)
	signed := func(v float64) string {
		if v > 0 {
			return "+" + unit.after(digits(v*unit.factor, shown))
		}
		return unit.after(digits(v*unit.factor, shown))
	}
	for _, g := range costs.Groups[:min(len(costs.Groups), openRows)] {
		erlang := "–"
		if g.Erlang != nil {
			erlang = signed(*g.Erlang)
		}
		t.Rows = append(t.Rows, []string{g.Group, signed(g.Server), erlang})
	}
	return t
}

func priceSheet(r *optimize.Result) tables.Sheet {
	costs := r.ImpliedCosts
	unit, how := newClock(r.Best.Model).tableScale(costs.Of), costs.Method
	if costs.Estimate {
		how = "estimate by " + how
	}
	rows := [][]tables.Value{tables.Texts("group", "change in", "one more server", "one more erlang", "method")}
	for _, g := range costs.Groups {
		erlang := make([]tables.Value, 1)
		if g.Erlang != nil {
			erlang = tables.Numbers(*g.Erlang * unit.factor)
		}
		rows = append(rows, slices.Concat(tables.Texts(g.Group, unit.label(costs.Of)), tables.Numbers(g.Server*unit.factor), erlang, tables.Texts(how)))
	}
	return tables.Sheet{Name: "implied_costs", Rows: rows}
}
