package objectives

import "example.com/spillway/evaluate"

// Figure is the value of an objective or of a constraint's quantity.
type Figure struct {
	Name string `json:"name"`
	// Scenario is where the value was found; it is empty if there is only one,
	// or for a mean over them.
	Scenario string  `json:"scenario,omitempty"`
	Value    float64 `json:"value"`
	// Interval is the 95 % confidence interval. It is a point unless the figure
	// was simulated.
	Interval [2]float64 `json:"interval"`
	// Doubt says why the interval cannot be relied on at both ends, and Samples
	// holds the replications' values, as in [evaluate.Estimate].
	Doubt   string    `json:"doubt,omitempty"`
	Samples []float64 `json:"-"`

	// source is what a simulated figure was made from. JSON does not keep it.
	source evaluate.Estimate
}

func (f Figure) with(e evaluate.Estimate) Figure {
	f.Value, f.Interval, f.Doubt, f.Samples, f.source = e.Value, [2]float64{e.Low, e.High}, e.Doubt, e.Samples, evaluate.Estimate{}
	if e.Low != e.High {
		f.source = e
	}
	return f
}

func (f Figure) estimate() evaluate.Estimate {
	e := f.source
	if e.Value != f.Value || f.Interval != [2]float64{e.Low, e.High} {
		e = evaluate.Estimate{Value: f.Value, Low: f.Interval[0], High: f.Interval[1]}
	}
	e.Doubt, e.Samples = f.Doubt, f.Samples
	return e
}

// At returns the same figure with its interval at another two-sided confidence,
// such as 0.99. A point stays a point.
func (f Figure) At(confidence float64) Figure { return f.with(f.estimate().At(confidence)) }

// Gain returns before minus after. Paired says that both were simulated on common
// random numbers, by one [evaluate.Compare]. The interval allows for a worst type
// or scenario having been picked, which need not be the same in both.
func Gain(before, after Figure, paired bool) Figure {
	return Figure{Name: after.Name}.with(before.estimate().Minus(after.estimate(), paired))
}
