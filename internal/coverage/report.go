package coverage

import (
	"fmt"
	"slices"
	"strconv"
)

// The least share of intervals that must hold the truth, and the greatest share
// of searches that may give a false "met".
const (
	LeastCovered = 0.93
	MostFalseMet = 1.0 / 40
)

// Report is what the runs of one family found.
type Report struct {
	Family
	Runs int
	// Misses are the runs whose interval missed or, in a family of verdicts,
	// that gave a false "met".
	Misses []Outcome
	// Below and Above count the intervals that lay wholly on one side of the
	// truth, and Doubted the runs that were [Outcome.Doubted].
	Below, Above, Doubted int
	// HalfWidth is the median, as a share of [Outcome.Scale].
	HalfWidth float64
}

func (f Family) summarize(outcomes []Outcome) Report {
	r := Report{Family: f, Runs: len(outcomes)}
	var widths []float64
	for _, o := range outcomes {
		if o.below() {
			r.Below++
		} else if o.above() {
			r.Above++
		}
		if o.Doubted {
			r.Doubted++
		}
		if o.FalseMet || !f.Verdicts && (o.below() || o.above()) {
			r.Misses = append(r.Misses, o)
		}
		widths = append(widths, (o.High-o.Low)/2/o.Scale)
	}
	slices.Sort(widths)
	r.HalfWidth = (widths[(r.Runs-1)/2] + widths[r.Runs/2]) / 2
	return r
}

// Passes reports whether the family keeps to [LeastCovered] or [MostFalseMet].
func (r Report) Passes() bool {
	if r.Verdicts {
		return r.share(len(r.Misses)) <= MostFalseMet
	}
	return r.share(r.Runs-len(r.Misses)) >= LeastCovered
}

func (r Report) share(count int) float64 { return float64(count) / float64(r.Runs) }

// Header names the columns of [Report.Row].
func Header() []string {
	return []string{"family", "runs", "covered", "too low", "too high", "false \"met\"", "half-width", "in doubt"}
}

// Row returns the report as the cells of a table. A figure that fails is bold.
func (r Report) Row() []string {
	judged := func(cell string) string {
		if r.Passes() {
			return cell
		}
		return "**" + cell + "**"
	}
	counts := []string{"", "", "", judged(strconv.Itoa(len(r.Misses)))}
	if !r.Verdicts {
		covered := fmt.Sprintf("%.1f %%", 100*r.share(r.Runs-len(r.Misses)))
		counts = []string{judged(covered), strconv.Itoa(r.Below), strconv.Itoa(r.Above), ""}
	}
	width := fmt.Sprintf("%.1f %%", 100*r.HalfWidth)
	if r.HalfWidth >= 10 {
		width = fmt.Sprintf("%.2g times", r.HalfWidth)
	}
	return slices.Concat([]string{r.Name, strconv.Itoa(r.Runs)}, counts, []string{width, fmt.Sprintf("%.0f %%", 100*r.share(r.Doubted))})
}
