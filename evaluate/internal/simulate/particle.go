package simulate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/padded"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/wyrand"
)

// Particle is a state of a system that can be copied, so that several futures can
// follow from it. Between calls a request of unknown type is about to arrive.
// The zero value is ready to be copied into.
type Particle struct {
	busy []int32
	// on is the phase of each bursty type.
	on []bool
	// Where holding times are exponential, the requests in service are listed by
	// band, and stock counts them by band and group.
	held  [][]holder
	stock []int32
	// Otherwise their departures are on an agenda, by place.
	now    float64
	agenda agenda
}

// holder is a request in service at a place, which leaves at this share of the
// rate of its band.
type holder struct {
	place int32
	pace  float32
}

// Copy makes p the same state as from.
func (p *Particle) Copy(from *Particle) {
	p.busy, p.on, p.stock = append(p.busy[:0], from.busy...), append(p.on[:0], from.on...), append(p.stock[:0], from.stock...)
	p.now, p.agenda = from.now, append(p.agenda[:0], from.agenda...)
	if p.held == nil {
		p.held = make([][]holder, len(from.held))
	}
	for b, held := range from.held {
		p.held[b] = append(p.held[b][:0], held...)
	}
}

// Mover takes the particles of one system without Ω* through time.
type Mover struct {
	policy.Router
	Outlook
	stream wyrand.Rand
	random *rand.Rand
	// holding is nil if all holding times are exponential.
	holding []func() float64
	// The Poisson types arrive as one stream.
	poisson     aliasTable
	poissonRate float64
	bursty      []burstyType
	// stock is space to work in.
	stock []int32
	_     [64]byte
}

// burstyType has its rate while it is on, and those at which it turns on and off.
type burstyType struct {
	m                     int
	rate, turnOn, turnOff float64
}

// NewMover returns a mover with its own stream of random numbers.
func NewMover(d *policy.Policy, o Outlook, seed uint64, stream int) *Mover {
	s := d.System
	v := &Mover{Router: policy.NewRouter(d), Outlook: o, stream: wyrand.Stream(seed, stream)}
	v.random = rand.New(&v.stream)
	rates := make([]float64, len(s.Traffic))
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if t.Peakedness > 1 && t.Rate > 0 {
			b := flow.BurstsOf(t)
			v.bursty = append(v.bursty, burstyType{m, b.Peak / t.Service, b.TurnOn / t.Service, b.TurnOff / t.Service})
		} else {
			rates[m] = t.Rate
		}
		if o.bands == nil {
			v.holding = append(v.holding, holdingTime(t.Holding, &v.stream))
		}
	}
	if v.poissonRate = floats.Sum(rates); v.poissonRate > 0 {
		v.poisson = newAliasTable(rates)
	}
	if o.bands == nil {
		v.stock = padded.Slice[int32](o.Bins() * len(s.Groups))
	}
	return v
}

// Empty returns an idle system.
func (v *Mover) Empty() *Particle {
	groups := len(v.System.Groups)
	return &Particle{busy: padded.Slice[int32](groups), on: slices.Repeat([]bool{true}, len(v.bursty)), held: make([][]holder, len(v.bands)), stock: padded.Slice[int32](len(v.bands) * groups)}
}

// rates returns the rates at which requests arrive and phases change.
func (v *Mover) rates(p *Particle) (arriving, switching float64) {
	arriving = v.poissonRate
	for i := range v.bursty {
		if b := &v.bursty[i]; p.on[i] {
			arriving, switching = arriving+b.rate, switching+b.turnOff
		} else {
			switching += b.turnOn
		}
	}
	return arriving, switching
}

// Advance lets so many requests arrive, and goes on until the next is due.
func (v *Mover) Advance(p *Particle, arrivals int) {
	v.Busy = p.busy
	arriving, switching := v.rates(p)
	for range arrivals {
		v.arrive(p, v.drawType(p, arriving))
		for {
			var u float64
			if v.holding == nil {
				u = v.departByRates(p, arriving+switching)
			} else {
				u = v.departByClock(p, arriving+switching)
			}
			if u < arriving || switching == 0 {
				break
			}
			v.switchPhase(p, u-arriving)
			arriving, switching = v.rates(p)
		}
	}
}

func (v *Mover) uniform() float64 { return float64(v.stream.Uint64()>>11) / (1 << 53) }

func (v *Mover) drawType(p *Particle, arriving float64) int {
	if len(v.bursty) > 0 {
		u, last := v.uniform()*arriving, -1
		for i := range v.bursty {
			if p.on[i] {
				if u, last = u-v.bursty[i].rate, v.bursty[i].m; u < 0 {
					return last
				}
			}
		}
		if v.poissonRate == 0 {
			return last
		}
	}
	return int(v.poisson.draw(v.stream.Uint64()))
}

func (v *Mover) switchPhase(p *Particle, u float64) {
	i := 0
	for ; i < len(v.bursty)-1; i++ {
		rate := v.bursty[i].turnOn
		if p.on[i] {
			rate = v.bursty[i].turnOff
		}
		if u -= rate; u < 0 {
			break
		}
	}
	p.on[i] = !p.on[i]
}

func (v *Mover) arrive(p *Particle, m int) {
	place := v.Admit(m, v.stream.Uint64())
	if place == policy.Lost {
		return
	}
	holding := v.System.Traffic[m].Service * v.Penalty(v.Overflows)
	if v.holding != nil {
		p.agenda.push(timed{p.now + holding*v.holding[m](), place})
		for _, g := range v.Places[place] {
			p.busy[g]++
		}
		return
	}
	b := v.band(holding)
	p.held[b] = append(p.held[b], holder{int32(place), float32(v.bands[b].shortest / holding)})
	v.change(p, b, int32(place), 1)
}

func (v *Mover) change(p *Particle, band int, place, by int32) {
	for _, g := range v.Places[place] {
		p.busy[g] += by
		p.stock[band*len(p.busy)+g] += by
	}
}

// departByRates lets requests leave until an event of the given rate comes first.
// It returns a number that is uniform below that rate.
func (v *Mover) departByRates(p *Particle, rate float64) float64 {
	for {
		total := rate
		for b := range p.held {
			total += float64(len(p.held[b])) * v.bands[b].rate
		}
		u := v.uniform() * total
		if u < rate {
			return u
		}
		u -= rate
		for b, held := range p.held {
			if span := float64(len(held)) * v.bands[b].rate; u >= span {
				u -= span
				continue
			}
			position := u * v.bands[b].shortest
			if i := min(int(position), len(held)-1); position-float64(i) < float64(held[i].pace) {
				v.change(p, b, held[i].place, -1)
				held[i] = held[len(held)-1]
				p.held[b] = held[:len(held)-1]
			}
			break
		}
	}
}

// departByClock is departByRates for requests whose departures are set.
func (v *Mover) departByClock(p *Particle, rate float64) float64 {
	p.now += v.random.ExpFloat64() / rate
	for len(p.agenda) > 0 && p.agenda[0].at <= p.now {
		for _, g := range v.Places[p.agenda.pop().id] {
			p.busy[g]--
		}
	}
	return v.uniform() * rate
}

// Stock counts the requests in service by the bins of the [Outlook], and then by
// group. The result holds until the next call.
func (v *Mover) Stock(p *Particle) []int32 {
	if v.holding == nil {
		return p.stock
	}
	clear(v.stock)
	scale, last := 1/v.Horizons[1], len(v.Horizons)-1
	for _, e := range p.agenda {
		// The squares of the horizons double, so an exponent gives the bin.
		left := (e.at - p.now) * scale
		bin := min(max(int(math.Float64bits(left*left)>>52)-1022, 0), last)
		for _, g := range v.Places[e.id] {
			v.stock[bin*len(p.busy)+g]++
		}
	}
	return v.stock
}

// Loss returns the chance that the request about to arrive is of type m and is
// lost, or for a route with hunts a random number with that mean.
func (v *Mover) Loss(p *Particle, m int) float64 {
	v.Busy = p.busy
	chance := v.Refusal(m, &v.stream)
	if chance == 0 {
		return 0
	}
	rate := v.System.Traffic[m].Rate
	if i := slices.IndexFunc(v.bursty, func(b burstyType) bool { return b.m == m }); i >= 0 {
		if rate = v.bursty[i].rate; !p.on[i] {
			return 0
		}
	}
	arriving, _ := v.rates(p)
	return chance * rate / arriving
}
