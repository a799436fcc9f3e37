package flow

import "example.com/spillway/models"

// Bursts is an interrupted Poisson process: its rate while it is on, and the rates
// at which it turns on and off, all for a mean holding time of 1.
type Bursts struct{ Peak, TurnOn, TurnOff float64 }

// BurstsOf matches the load a and the peakedness z of a type. The third parameter
// is fixed as for overflow traffic: the load while on is Rapp's equivalent load,
// az + 3z(z−1). Poisson traffic never turns off.
func BurstsOf(t *models.Traffic) Bursts { return MatchBursts(t.Load(), t.Peakedness) }

// MatchBursts is [BurstsOf] for any load and peakedness.
func MatchBursts(a, z float64) Bursts {
	if z <= 1 || a == 0 {
		return Bursts{Peak: a, TurnOn: 1}
	}
	peak, switching := a*z+3*z*(z-1), a+3*z-1
	return Bursts{peak, switching * a / peak, switching * (1 - a/peak)}
}

// Blocking returns the shares that a group refuses of these bursts, and of a Poisson load
// beside them. It solves the chain of the number busy and the phase, from the empty group
// upward, watching it only while at least so many are busy. Nothing is subtracted.
func (b Bursts) Blocking(poisson float64, servers int) (own, others float64) {
	// The rates of turning off and on, and the time spent with up to n busy for each unit
	// of time spent with n, by phase.
	off, on, timeOn, timeOff := b.TurnOff, b.TurnOn, 1.0, 1.0
	upOn, upOff := b.Peak+poisson, poisson
	for n := 1; n <= servers; n++ {
		down := float64(n) / (off*upOff + (on+upOff)*upOn)
		timeOn, timeOff = 1+down*((on+upOff)*timeOn+off*timeOff), 1+down*(on*timeOn+(off+upOn)*timeOff)
		if !(timeOn+timeOff < 1e250) {
			return 0, 0
		}
		off, on = b.TurnOff+down*off*upOff, b.TurnOn+down*on*upOn
	}
	total := on*timeOn + off*timeOff
	return min(on/total*(b.TurnOn+b.TurnOff)/b.TurnOn, 1), (on + off) / total
}
