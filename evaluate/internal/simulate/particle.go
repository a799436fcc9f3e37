package simulate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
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
	admitter
	Outlook
	stream wyrand
	random *rand.Rand
	// holding is nil if all holding times are exponential.
	holding []func() float64
	// The Poisson types arrive as one stream.
	poisson     aliasTable
	poissonRate float64
	bursty      []burstyType
	// places lists each group and then each path, which pathAt finds by its links.
	places [][]int
	pathAt map[*int]int32
	// stock and refusing are space to work in.
	stock    []int32
	refusing []int
	_        [64]byte
}

// burstyType has its rate while it is on, and those at which it turns on and off.
type burstyType struct {
	m                     int
	rate, turnOn, turnOff float64
}

// NewMover returns a mover with its own stream of random numbers.
func NewMover(s *models.System, o Outlook, seed uint64, stream int) *Mover {
	v := &Mover{admitter: newAdmitter(newRouter(s)), Outlook: o, stream: streamStart(seed, stream), pathAt: map[*int]int32{}}
	v.random = rand.New(&v.stream)
	for g := range s.Groups {
		v.places = append(v.places, []int{g})
	}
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
		for _, step := range t.Route {
			if step.IsPath() {
				v.pathAt[&step.Groups[0]], v.places = int32(len(v.places)), append(v.places, step.Groups)
			}
		}
	}
	if v.poissonRate = floats.Sum(rates); v.poissonRate > 0 {
		v.poisson = newAliasTable(rates)
	}
	if o.bands == nil {
		v.stock = private[int32](o.Bins() * len(s.Groups))
	}
	return v
}

// Empty returns an idle system.
func (v *Mover) Empty() *Particle {
	groups := len(v.system.Groups)
	return &Particle{busy: private[int32](groups), on: slices.Repeat([]bool{true}, len(v.bursty)), held: make([][]holder, len(v.bands)), stock: private[int32](len(v.bands) * groups)}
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
	v.busy = p.busy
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
	t := &v.system.Traffic[m]
	g, path := v.admit(m, v.stream.Uint64())
	if g == lost && t.Exceed {
		g, v.overflows = v.first, 0
	}
	if g == lost {
		return
	}
	place, holding := int32(g), t.Service*v.Penalty(v.overflows)
	if g == onPath {
		place = v.pathAt[&path[0]]
	}
	if v.holding != nil {
		p.agenda.push(timed{p.now + holding*v.holding[m](), int(place)})
		for _, g := range v.places[place] {
			p.busy[g]++
		}
		return
	}
	b := v.band(holding)
	p.held[b] = append(p.held[b], holder{place, float32(v.bands[b].shortest / holding)})
	v.change(p, b, place, 1)
}

func (v *Mover) change(p *Particle, band int, place, by int32) {
	for _, g := range v.places[place] {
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
		for _, g := range v.places[p.agenda.pop().id] {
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
		for _, g := range v.places[e.id] {
			v.stock[bin*len(p.busy)+g]++
		}
	}
	return v.stock
}

// Loss returns the chance that the request about to arrive is of type m and is
// lost, or for a route with hunts a random number with that mean.
func (v *Mover) Loss(p *Particle, m int) float64 {
	v.busy = p.busy
	chance := v.refusal(m)
	if chance == 0 {
		return 0
	}
	rate := v.system.Traffic[m].Rate
	if i := slices.IndexFunc(v.bursty, func(b burstyType) bool { return b.m == m }); i >= 0 {
		if rate = v.bursty[i].rate; !p.on[i] {
			return 0
		}
	}
	arriving, _ := v.rates(p)
	return chance * rate / arriving
}

// refusal takes a request of type m along its route, and lets each hunt draw only
// groups that refuse it. It returns the chance of such draws, or 0 if it is served.
func (v *Mover) refusal(m int) float64 {
	if route := v.fixed[m]; route != nil {
		for _, at := range route {
			if v.busy[at.group] < at.limit {
				return 0
			}
		}
		return 1
	}
	v.request++
	v.overflows = 0
	chance, route := 1.0, v.system.Traffic[m].Route
	for i := 0; i < len(route) && chance > 0; i++ {
		switch step := &route[i]; {
		case step.IsHunt():
			chance *= v.refusedHunt(m, step)
		case step.IsPath() && v.tryPath(m, step.Groups) != goesOn:
			return 0
		case !step.IsPath() && v.tried[step.Group] != v.request && v.try(m, step.Group) != goesOn:
			return 0
		}
	}
	return chance
}

func (v *Mover) refusedHunt(m int, step *models.Step) float64 {
	chance, untried := 1.0, 0
	for n := range step.Any {
		if n == 0 || v.overflows == 1 { // the limits change with the first overflow
			v.refusing, untried = v.refusing[:0], 0
			for _, g := range step.Groups {
				if v.tried[g] == v.request {
					continue
				}
				if untried++; v.busy[g] >= v.limit(m, g, v.overflows) {
					v.refusing = append(v.refusing, g)
				}
			}
		}
		last := len(v.refusing) - 1
		if untried == 0 {
			break
		} else if last < 0 {
			return 0
		}
		chance *= float64(last+1) / float64(untried)
		i := v.stream.below(last + 1)
		v.try(m, v.refusing[i])
		v.refusing[i] = v.refusing[last]
		v.refusing, untried = v.refusing[:last], untried-1
	}
	return chance
}
