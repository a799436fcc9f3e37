package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// Blocking shows a result's blocking with all that it says of its certainty.
func Blocking(r evaluate.Result) string {
	return blocking(r.Blocking, r.Interval, r.Lower, r.Upper, 6)
}

func blocking(value float64, interval *[2]float64, lower, upper *float64, n int) string {
	switch {
	case lower != nil && upper != nil:
		return fmt.Sprintf("between %s and %s", digits(*lower, n), digits(*upper, n))
	case interval != nil:
		return uncertain(value, *interval)
	}
	return digits(value, n)
}

// Evaluation sets results side by side. The types and groups are those of the
// most trustworthy one.
func Evaluation(w io.Writer, s *models.System, results []evaluate.Result, skipped []string, everything bool) error {
	var t Text
	reference, checked := results[0], false
	for _, name := range []string{"simulate", "exact"} {
		if i := slices.IndexFunc(results, func(r evaluate.Result) bool { return r.Method == name }); i >= 0 {
			reference, checked = results[i], true
		}
	}
	rows := [][]string{{"method", "blocking", "", "seconds"}}
	judged := checked && len(slices.DeleteFunc(slices.Clone(results), isReplay)) > 1 && reference.Blocking > 0 && !reference.UpperBoundOnly
	if judged {
		rows[0][2] = "error against " + reference.Method
	}
	for _, r := range results {
		row := []string{r.Method, Blocking(r), "", digits(r.Seconds, 2)}
		if judged && r.Method != reference.Method && r.Upper == nil && !isReplay(r) {
			row[2] = relativeError(r.Blocking / reference.Blocking)
		}
		rows = append(rows, row)
	}
	t.Table(rows)
	t.Line("")
	for _, line := range skipped {
		t.Line("%s.", line)
	}
	if i := slices.IndexFunc(results, func(r evaluate.Result) bool { return r.Arrivals > 0 && !isReplay(r) }); i >= 0 {
		t.Line("Ranges in brackets are 95 %% intervals, from %s arrivals.", grouped(results[i].Arrivals))
		if doubt := results[i].Doubt; doubt != "" {
			t.Line("In doubt: %s. The range is widened to allow for that.", doubt)
		}
	} else if !checked && reference.Upper == nil {
		t.Line("An approximation can be wrong by orders of magnitude; confirm with --method simulate.")
	}
	if i := slices.IndexFunc(results, isReplay); i >= 0 {
		t.Line("The replay is of the log's %s requests. Its range is a 95 %% interval for another log like it.", grouped(results[i].Arrivals))
	}
	if line := Expectations(s); line != "" {
		t.Line("%s", line)
	}
	if p := reference.PeakBlocking; p != nil && reference.Upper == nil {
		line := "Peak blocking by " + reference.Method + ": " + blocking(*p, reference.PeakInterval, nil, nil, 4)
		if when := peakTime(s, &reference); when != "" {
			line += ", from " + when
		}
		t.Line("%s.", line)
	}
	if reference.LowerBound > 0 {
		t.Line("Lower bound from pooled servers: %s.", number(reference.LowerBound))
	}
	t.breakdown(reference, everything)
	return t.Flush(w)
}

func isReplay(r evaluate.Result) bool { return r.Method == "replay" }

func relativeError(ratio float64) string {
	switch {
	case ratio == 0:
		return "−100 %"
	case ratio < 0.5:
		return digits(1/ratio, 2) + " times too low"
	case ratio > 2:
		return digits(ratio, 2) + " times too high"
	}
	if math.Abs(ratio-1) < 5e-4 {
		return "0.0 %"
	}
	return fmt.Sprintf("%+.1f %%", 100*(ratio-1))
}

func (t *Text) breakdown(r evaluate.Result, everything bool) {
	types, groups := slices.Clone(r.Traffic), slices.Clone(r.Groups)
	typesTitle, groupsTitle := "traffic", "group"
	if !everything && len(types) > shown {
		slices.SortStableFunc(types, func(a, b evaluate.TrafficResult) int { return cmp.Compare(b.Blocking, a.Blocking) })
		types, typesTitle = types[:shown], fmt.Sprintf("traffic (worst %d of %d)", shown, len(types))
	}
	if !everything && len(groups) > shown {
		slices.SortStableFunc(groups, func(a, b evaluate.GroupResult) int { return cmp.Compare(b.Utilization, a.Utilization) })
		groups, groupsTitle = groups[:shown], fmt.Sprintf("group (busiest %d of %d)", shown, len(groups))
	}
	rows := [][]string{{typesTitle, "blocking by " + r.Method, "carried"}}
	for _, x := range types {
		rows = append(rows, []string{x.Name, blocking(x.Blocking, x.Interval, x.Lower, x.Upper, 4), digits(x.Carried, 4)})
	}
	t.Line("")
	t.Table(rows)
	rows = [][]string{{groupsTitle, "utilization", "carried"}}
	for _, g := range groups {
		rows = append(rows, []string{g.Name, fmt.Sprintf("%.1f %%", 100*g.Utilization), digits(g.Carried, 4)})
	}
	if len(groups) > 0 {
		t.Line("")
		t.Table(rows)
	}
}
