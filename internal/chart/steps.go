package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
)

// bandOpacity is that of the band round a line of steps, out of 255.
const bandOpacity = 64

// addSteps draws each value level until the next, within a band of its interval.
func (s Series) addSteps(p *plot.Plot, data points) ([]plot.Thumbnailer, error) {
	var middle, lower, upper plotter.XYs
	for i, at := range data {
		end := s.Until
		if i+1 < len(data) {
			end = data[i+1].X
		}
		for _, x := range []float64{at.X, end} {
			middle, lower, upper = append(middle, plotter.XY{X: x, Y: at.Y}), append(lower, plotter.XY{X: x, Y: at.Low}), append(upper, plotter.XY{X: x, Y: at.High})
		}
	}
	ink := palette[s.Color%len(palette)]
	if !slices.Equal(lower, upper) {
		slices.Reverse(lower)
		band, err := plotter.NewPolygon(append(upper, lower...))
		if err != nil {
			return nil, err
		}
		band.Color, band.Width = color.NRGBA{ink.R, ink.G, ink.B, bandOpacity}, 0
		p.Add(band)
	}
	line, err := plotter.NewLine(middle)
	if err != nil {
		return nil, err
	}
	line.Color, line.Width, line.Dashes = ink, 1.1, plotutil.Dashes(s.Dash)
	p.Add(line)
	return []plot.Thumbnailer{line}, nil
}
