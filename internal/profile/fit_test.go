package profile

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"example.com/spillway/models"
)

const hour = 3600

// source draws logs of Poisson arrivals.
type source struct {
	types        int
	from, days   float64
	perDay       float64 // of each type
	daySpread    float64
	batch        float64 // the arrivals that come together
	shape        func(kind int, at float64) float64
	opens, shuts float64 // hours; both 0 for the whole day
}

func (s source) draw(seed uint64) *Log {
	r, l := rand.New(rand.NewPCG(seed, 1)), NewLog(s.types)
	level, batch := 1.0, max(s.batch, 1)
	for h := int(24 * s.from); h < int(24*(s.from+s.days)); h++ {
		if h%24 == 0 || h == int(24*s.from) {
			level = math.Exp(s.daySpread*r.NormFloat64() - s.daySpread*s.daySpread/2)
		}
		if s.shuts > 0 && (float64(h%24) < s.opens || float64(h%24) >= s.shuts) {
			continue
		}
		at := float64(h * hour)
		l.Cover(at, hour, hour)
		for kind := range s.types {
			mean := level * s.perDay / 24 / batch
			if s.shape != nil {
				mean *= s.shape(kind, at)
			}
			for t := r.ExpFloat64() / mean; t < 1; t += r.ExpFloat64() / mean {
				l.Add(kind, at+t*hour, 0, batch)
			}
		}
	}
	return l
}

func (s source) fit(t *testing.T, seed uint64) *Fit {
	t.Helper()
	f, err := s.draw(seed).Fit(Options{Closed: s.shuts > 0})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

var steadySources = map[string]source{
	"two weeks":    {types: 1, days: 14, perDay: 300},
	"short":        {types: 1, from: 0.6, days: 3, perDay: 300},
	"one week":     {types: 1, days: 7, perDay: 300, daySpread: 0.2},
	"sparse":       {types: 1, days: 60, perDay: 2},
	"days differ":  {types: 2, from: 2.3, days: 14, perDay: 500, daySpread: 0.25},
	"long":         {types: 1, days: 100, perDay: 50, daySpread: 0.3},
	"in batches":   {types: 1, days: 21, perDay: 300, batch: 4},
	"many types":   {types: 20, days: 10, perDay: 15, daySpread: 0.1},
	"office hours": {types: 1, days: 14, perDay: 900, daySpread: 0.1, opens: 9, shuts: 17},
}

func countProfiles(t *testing.T, s source, logs int) (found int) {
	for seed := range logs {
		if s.fit(t, uint64(seed)).Period != None {
			found++
		}
	}
	return found
}

func TestSteadyLogsHaveNoProfile(t *testing.T) {
	for name, s := range steadySources {
		if found := countProfiles(t, s, 20); found > 1 {
			t.Errorf("%s: %d of 20 have a profile", name, found)
		}
	}
}

func wave(_ int, at float64) float64 { return 1 - 0.6*math.Cos(2*math.Pi*(at/day-0.15)) }

func quietWeekend(_ int, at float64) float64 {
	return wave(0, at) * [week]float64{1.2, 1.2, 1.2, 1.2, 1.2, 0.5, 0.5}[int(at/day)%week]
}

func TestKnownShapesAreRecovered(t *testing.T) {
	for name, c := range map[string]struct {
		source
		period Period
		shapes int
	}{
		"daily":        {source{types: 1, days: 14, perDay: 500, shape: wave}, Day, 1},
		"partial days": {source{types: 1, from: 0.375, days: 3.5, perDay: 3000, shape: wave}, Day, 1},
		"pooled":       {source{types: 30, days: 14, perDay: 20, shape: wave}, Day, 1},
		"weekly":       {source{types: 1, from: 3, days: 25, perDay: 500, shape: quietWeekend}, Week, 1},
		"opposed types": {source{types: 2, days: 14, perDay: 500, shape: func(kind int, at float64) float64 {
			return wave(0, at+float64(kind)*day/2)
		}}, Day, 2},
		"one type steady": {source{types: 2, days: 14, perDay: 1500, shape: func(kind int, at float64) float64 {
			return math.Pow(wave(0, at), float64(kind))
		}}, Day, 1},
		"late weekends": {source{types: 1, days: 28, perDay: 800, shape: func(_ int, at float64) float64 {
			return wave(0, at-float64(weekendApart.of(int(at/day)))*6*hour)
		}}, Week, 1},
		"busy Mondays": {source{types: 1, days: 28, perDay: 800, shape: func(_ int, at float64) float64 {
			return [week]float64{1.6, 0.9, 0.9, 0.9, 0.9, 0.9, 0.9}[int(at/day)%week]
		}}, Week, 1},
		"office hours": {source{types: 1, days: 14, perDay: 6000, shape: wave, opens: 7, shuts: 17}, Day, 1},
	} {
		f := c.fit(t, 1)
		if f.Period != c.period || len(f.Shapes) != c.shapes {
			t.Errorf("%s: got a period of %d days, and the shapes %v", name, f.Period, f.Shapes)
			continue
		}
		for _, shape := range f.Shapes {
			var got, want, wrong float64
			for h := range 24 * int(f.Period) {
				fitted, truth := 0.0, 0.0
				for _, kind := range shape.Types {
					fitted += f.Rates[kind] * day * shape.Factors[h*len(shape.Factors)/24/int(f.Period)]
					if c.shuts == 0 || float64(h) >= c.opens && float64(h) < c.shuts {
						truth += c.perDay * c.shape(kind, float64(h*hour))
					}
				}
				got, want, wrong = got+fitted, want+truth, wrong+math.Abs(fitted-truth)
			}
			if math.Abs(got/want-1) > 0.03 || wrong/want > 0.05 {
				t.Errorf("%s: the mean is %.3f of the truth, and the hours are off by %.3f", name, got/want, wrong/want)
			}
		}
	}
}

func TestDaySpreadIsRecovered(t *testing.T) {
	for _, want := range []float64{0, 0.2} {
		f := source{types: 4, days: 200, perDay: 100, daySpread: want, shape: quietWeekend}.fit(t, 1)
		if math.Abs(f.DaySpread-want) > 0.025 || math.Abs(f.All-want/math.Sqrt(200)) > 0.002 || math.Abs(f.Each*math.Sqrt(200*100)-1) > 0.05 {
			t.Errorf("want %v, got %v, with errors %v and %v", want, f.DaySpread, f.Each, f.All)
		}
	}
}

func TestFactorsAverageOne(outer *testing.T) {
	rapid.Check(outer, func(t *rapid.T) {
		s := source{types: rapid.IntRange(1, 3).Draw(t, "types"), from: rapid.Float64Range(0, 7).Draw(t, "from"), days: rapid.Float64Range(0.1, 16).Draw(t, "days"),
			perDay: rapid.Float64Range(0.1, 60).Draw(t, "rate"), shape: quietWeekend, opens: 8, shuts: rapid.SampledFrom([]float64{0, 9, 20}).Draw(t, "shuts")}
		asked := rapid.SampledFrom([]Period{None, Day, Week}).Draw(t, "period")
		f, err := s.draw(1).Fit(Options{Period: asked, Closed: s.shuts > 0})
		if asked != None && (errors.Is(err, ErrShort) || errors.Is(err, ErrEmpty)) {
			return
		} else if err != nil || asked != None && f.Period != asked || math.IsNaN(f.DaySpread+f.Each+f.All) {
			t.Fatalf("got %+v, %v", f, err)
		}
		for _, shape := range f.Shapes {
			if mean := stat.Mean(shape.Factors, nil); !(math.Abs(mean-1) <= 1e-3 && f.Rates[shape.Types[0]] >= 0) {
				t.Fatalf("the mean is %v, and the rates are %v", mean, f.Rates)
			}
		}
	})
}

func TestHoldings(t *testing.T) {
	r := rand.NewPCG(1, 1)
	sample := func(d distuv.Rander, n int) (times []float64) {
		for range n {
			times = append(times, d.Rand())
		}
		return times
	}
	for _, c := range []struct {
		of   distuv.Rander
		want models.Holding
	}{
		{distuv.Exponential{Rate: 0.01, Src: r}, models.Holding{}},
		{distuv.Gamma{Alpha: 4, Beta: 0.1, Src: r}, models.Holding{Distribution: models.Gamma, CV: 0.5}},
		{distuv.Gamma{Alpha: 0.25, Beta: 0.1, Src: r}, models.Holding{Distribution: models.Gamma, CV: 2}},
		{distuv.LogNormal{Mu: 3, Sigma: math.Sqrt(math.Ln2), Src: r}, models.Holding{Distribution: models.Lognormal, CV: 1}},
		{distuv.Uniform{Min: 5, Max: 5, Src: r}, models.Holding{Distribution: models.Deterministic}},
	} {
		// The second type has too few times, and takes after the first.
		for kind, got := range Holdings([][]float64{sample(c.of, 5000), sample(c.of, 3)}) {
			if got.Distribution != c.want.Distribution || math.Abs(got.CV-c.want.CV) > 0.1*c.want.CV {
				t.Errorf("type %d: got %v, want %v", kind, got, c.want)
			}
		}
	}
}
