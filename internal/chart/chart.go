// Package chart draws the line charts of reports and sweeps.
package chart

import (
	"bytes"
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Chart is some series on common axes.
type Chart struct {
	Title, X, Y string
	LogX, LogY  bool
	// FromZero starts a linear y axis at 0.
	FromZero bool
	Series   []Series
	// Ticks, if not nil, labels the x axis.
	Ticks []plot.Tick
}

// Series is one line or set of marks.
type Series struct {
	Name   string
	Points []Point
	// Color indexes a palette, and Dash a list of line styles.
	Color, Dash     int
	NoLine, NoMarks bool
	// Until, if not 0, makes steps of the points: each holds until the next, and the
	// last until then.
	Until float64
}

// Point is a value with an interval, which is drawn if it has a width.
type Point struct{ X, Y, Low, High float64 }

// palette is Okabe and Ito's, which readers with colour blindness can tell apart.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {60, 60, 60, 255},
}

type points []Point

func (p points) Len() int                        { return len(p) }
func (p points) XY(i int) (float64, float64)     { return p[i].X, p[i].Y }
func (p points) YError(i int) (float64, float64) { return p[i].Y - p[i].Low, p[i].High - p[i].Y }

// drawable leaves out what a logarithmic axis cannot show.
func (c Chart) drawable(all []Point) points {
	var kept points
	for _, p := range all {
		if c.LogY && p.Y < 1e-30 || c.LogX && p.X <= 0 {
			continue
		}
		if p.High <= p.Low {
			p.Low, p.High = p.Y, p.Y
		} else if c.LogY {
			p.Low = max(p.Low, p.Y/10)
		}
		kept = append(kept, p)
	}
	return kept
}

// Render draws the chart as "svg", "png" or "pdf", so many points wide and high.
func (c Chart) Render(format string, width, height float64) ([]byte, error) {
	return Stack(format, width, height, c)
}

// Stack draws charts one above another, with their x axes in line.
func Stack(format string, width, height float64, charts ...Chart) ([]byte, error) {
	canvas, err := draw.NewFormattedCanvas(vg.Length(width), vg.Length(height), format)
	if err != nil {
		return nil, err
	}
	plots, legend := make([][]*plot.Plot, len(charts)), 0.0
	for i, c := range charts {
		p, needed, err := c.plot()
		if err != nil {
			return nil, err
		}
		plots[i], legend = []*plot.Plot{p}, min(max(legend, needed), width/2)
	}
	// The legends stand beside the plots, where they hide nothing.
	area := draw.Crop(draw.New(canvas), 4, -vg.Length(legend)-6, 4, -6)
	for i, tile := range plot.Align(plots, draw.Tiles{Rows: len(charts), Cols: 1, PadY: 10}, area) {
		p := plots[i][0]
		p.Legend.Top, p.Legend.XOffs, p.Legend.YOffs, p.Legend.Padding = true, vg.Length(legend), -14, 2
		p.Draw(tile[0])
	}
	var b bytes.Buffer
	_, err = canvas.WriteTo(&b)
	return b.Bytes(), err
}

// plot also returns the width that the legend needs.
func (c Chart) plot() (p *plot.Plot, legend float64, err error) {
	p = plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.Title, c.X, c.Y
	for _, style := range []*draw.TextStyle{&p.Title.TextStyle, &p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label, &p.Legend.TextStyle} {
		style.Font.Variant, style.Font.Size = "Sans", 10
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{230}, color.Gray{230}
	p.Add(grid)
	drawn := false
	for _, s := range c.Series {
		data := c.drawable(s.Points)
		if len(data) == 0 {
			continue
		}
		thumbs, err := s.add(p, data)
		if err != nil {
			return nil, 0, err
		}
		if drawn = true; s.Name != "" {
			p.Legend.Add(s.Name, thumbs...)
			legend = max(legend, float64(p.Legend.TextStyle.Width(s.Name))+32)
		}
	}
	if drawn {
		scale(&p.X, c.LogX)
		scale(&p.Y, c.LogY)
	}
	if c.FromZero {
		p.Y.Min = 0
	}
	if c.Ticks != nil {
		p.X.Tick.Marker = plot.ConstantTicks(c.Ticks)
	}
	return p, legend, nil
}

func (s Series) add(p *plot.Plot, data points) (thumbs []plot.Thumbnailer, err error) {
	if s.Until != 0 {
		return s.addSteps(p, data)
	}
	line, marks, err := plotter.NewLinePoints(data)
	if err != nil {
		return nil, err
	}
	ink := palette[s.Color%len(palette)]
	line.Color, line.Width, line.Dashes = ink, 1.4, plotutil.Dashes(s.Dash)
	marks.Color, marks.Radius, marks.Shape = ink, 2.4, []draw.GlyphDrawer{draw.CircleGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{}}[s.Dash%4]
	if !s.NoLine {
		p.Add(line)
		thumbs = append(thumbs, line)
	}
	if !s.NoMarks {
		p.Add(marks)
		thumbs = append(thumbs, marks)
	}
	if slices.ContainsFunc(data, func(p Point) bool { return p.High > p.Low }) {
		bars, err := plotter.NewYErrorBars(data)
		if err != nil {
			return nil, err
		}
		bars.Color = ink
		p.Add(bars)
	}
	return thumbs, nil
}

// scale leaves a margin round the data, and sets the kind of axis.
func scale(a *plot.Axis, logarithmic bool) {
	if !logarithmic {
		margin := max(a.Max-a.Min, 1e-3*math.Abs(a.Max), 1e-9) * 0.04
		a.Min, a.Max = a.Min-margin, a.Max+margin
		return
	}
	margin := max(math.Pow(a.Max/a.Min, 0.04), 1.1)
	a.Min, a.Max, a.Scale, a.Tick.Marker = a.Min/margin, a.Max*margin, plot.LogScale{}, plot.TickerFunc(logTicks)
}

// logTicks labels some round values within any span; gonum's labels only powers
// of ten, of which a narrow span has none.
func logTicks(lo, hi float64) []plot.Tick {
	decades := math.Log10(hi / lo)
	if decades < 0.6 {
		return plot.DefaultTicks{}.Ticks(lo, hi)
	}
	steps := []float64{1, 2, 5}
	if decades > 2.5 {
		steps = steps[:1]
	}
	var ticks []plot.Tick
	for e := math.Floor(math.Log10(lo)); e <= math.Log10(hi); e += math.Ceil(decades / 9) {
		for _, step := range steps {
			if v := step * math.Pow(10, e); v >= lo && v <= hi {
				ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 6, 64)})
			}
		}
	}
	return ticks
}
