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

// Picked says why "auto" took a result's method.
func Picked(r evaluate.Result) string { return "auto picked " + r.Method + ": " + r.Reason + "." }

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
	if queues := growing(&reference); queues != "" {
		t.Line("%s, so in the long run all of it is late.", capital(queues))
		t.Line("")
	}
	if !OnlyQueues(s) {
		t.losses(s, results, reference, checked)
	}
	t.responses(s, results)
	if slices.ContainsFunc(s.Traffic, picks) {
		t.Line("Sent away from their first choice, by %s: %s.", reference.Method, showDiverted(s, &reference))
	}
	for _, r := range results {
		if r.Reason != "" {
			t.Line("%s", Picked(r))
		}
	}
	for _, line := range skipped {
		t.Line("%s.", line)
	}
	if i := slices.IndexFunc(results, func(r evaluate.Result) bool { return r.Arrivals > 0 && !isReplay(r) }); i >= 0 {
		t.Line("Ranges in brackets are 95 %% intervals, from %s arrivals.", grouped(results[i].Arrivals))
		if doubt := results[i].Doubt; doubt != "" && !OnlyQueues(s) {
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
	if p := reference.PeakBlocking; p != nil && reference.Upper == nil && !OnlyQueues(s) {
		line := "Peak " + lossName(s) + " by " + reference.Method + ": " + blocking(*p, reference.PeakInterval, nil, nil, 4)
		if when := peakTime(s, &reference); when != "" {
			line += ", from " + when
		}
		t.Line("%s.", line)
	}
	if reference.LowerBound > 0 {
		t.Line("Lower bound from pooled servers: %s.", number(reference.LowerBound))
	}
	t.breakdown(s, reference, everything)
	return t.Flush(w)
}

// losses sets the methods' blockings side by side. Checked says that the reference can be trusted.
func (t *Text) losses(s *models.System, results []evaluate.Result, reference evaluate.Result, checked bool) {
	rows := [][]string{{"method", lossName(s), "", "seconds"}}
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
}

// responses has a row for each method, and a column for each measure and deadline.
func (t *Text) responses(s *models.System, results []evaluate.Result) {
	measures := Measures(s, s.Deadlines)
	if measures == nil {
		return
	}
	rows := [][]string{{"method"}}
	for _, r := range results {
		rows = append(rows, []string{r.Method})
	}
	for _, m := range measures {
		rows[0] = append(rows[0], m.Title)
		for i, r := range results {
			x := r.Response
			if m.Metric == models.Late { // a result lists only the first deadline
				e := r.LateAfter(s, m.within, s.Match(""))
				x.Late, x.LateInterval = &e.Value, &[2]float64{e.Low, e.High}
			}
			rows[i+1] = append(rows[i+1], m.Show(x))
		}
	}
	t.Table(rows)
	t.Line("")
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

func (t *Text) breakdown(s *models.System, r evaluate.Result, everything bool) {
	types, groups := slices.Clone(r.Traffic), slices.Clone(r.Groups)
	typesTitle, groupsTitle := "traffic", "group"
	measures := Measures(s, s.Deadlines[:min(len(s.Deadlines), 1)])
	badness := func(x evaluate.TrafficResult) float64 {
		if x.Unstable {
			return math.Inf(1)
		} else if measures == nil || measures[0].Metric == models.Travel {
			return x.Blocking
		}
		f, _ := measures[0].Read(x.Response)
		return f.Value
	}
	if !everything && len(types) > shown {
		slices.SortStableFunc(types, func(a, b evaluate.TrafficResult) int { return cmp.Compare(badness(b), badness(a)) })
		types, typesTitle = types[:shown], fmt.Sprintf("traffic (worst %d of %d)", shown, len(types))
	}
	if !everything && len(groups) > shown {
		slices.SortStableFunc(groups, func(a, b evaluate.GroupResult) int { return cmp.Compare(b.Utilization, a.Utilization) })
		groups, groupsTitle = groups[:shown], fmt.Sprintf("group (busiest %d of %d)", shown, len(groups))
	}
	rows := [][]string{{typesTitle, lossName(s) + " by " + r.Method, "carried"}}
	for _, x := range types {
		rows = append(rows, []string{x.Name, blocking(x.Blocking, x.Interval, x.Lower, x.Upper, 4), digits(x.Carried, 4)})
	}
	for _, m := range measures {
		rows[0] = append(rows[0], m.Title)
		for i, x := range types {
			rows[i+1] = append(rows[i+1], m.Show(x.Response))
		}
	}
	if OnlyQueues(s) {
		for i := range rows {
			rows[i] = slices.Delete(rows[i], 1, 2)
		}
		rows[0][1] += " by " + r.Method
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
