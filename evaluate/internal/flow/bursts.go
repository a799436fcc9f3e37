package flow

import "example.com/spillway/models"

// Bursts is an interrupted Poisson process: its rate while it is on, and the rates
// at which it turns on and off, all for a mean holding time of 1.
type Bursts struct{ Peak, TurnOn, TurnOff float64 }

// BurstsOf matches the load a and the peakedness z of a type. The third parameter
// is fixed as for overflow traffic: the load while on is Rapp's equivalent load,
// az + 3z(z−1). Poisson traffic never turns off.
func BurstsOf(t *models.Traffic) Bursts {
	a, z := t.Load(), t.Peakedness
	if z <= 1 || a == 0 {
		return Bursts{Peak: a, TurnOn: 1}
	}
	peak, switching := a*z+3*z*(z-1), a+3*z-1
	return Bursts{peak, switching * a / peak, switching * (1 - a/peak)}
}
