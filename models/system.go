package models

import "slices"

// System is an overflow loss system.
type System struct {
	Name string
	// TimeUnit names the unit of rates and holding times: "s", "min", "h",
	// "day", "week" or "year". It may be empty; no result depends on it.
	TimeUnit string
	Groups   []Group
	Traffic  []Traffic
	// OverflowPenalty[n] multiplies the holding time of a request served after
	// n overflows. The last entry holds for all later ones.
	OverflowPenalty []float64
	Admission       Admission
	// Period is the time after which the Profiles and the Shifts repeat, or 0.
	Period      float64
	Profiles    []*Profile
	Shifts      []Shift
	Uncertainty Uncertainty
	// Deadlines are the times for which results give the share that is [Late]. They
	// change nothing else, and a file does not hold them: see [Problem.Deadlines].
	Deadlines []float64
}

// Admission is the control applied to requests that have overflowed.
type Admission struct {
	// Reserve is the trunk reservation r: an overflowed request needs more
	// than r free servers.
	Reserve int
	// Omega is the threshold Ω* of Wong and Chan (2023): a request gives up
	// when its congestion estimate reaches it. Zero means off.
	Omega int
}

// Group is a set of identical servers.
type Group struct {
	Name string
	// Pool is the name under which this group and its like were declared
	// together, or empty.
	Pool    string
	Servers int
	// Layer counts from 1. It describes the system and does not change its
	// behaviour.
	Layer int
	// Cost is the cost of one server, and OpenCost that of having any.
	Cost, OpenCost float64
	// MinServers and MaxServers bound a search here, unless they are nil.
	MinServers, MaxServers *int
	// Reserve and Omega override the system's Admission unless they are nil.
	Reserve, Omega *int
	Location       *Location
	// Shared is processor sharing: up to Servers requests share one unit of speed equally.
	// A holding time here is then the time that a request would take alone.
	Shared bool
}

// Location is a place on Earth in degrees. It is used only for drawing.
type Location struct{ Lat, Lon float64 }

// Traffic is one type of request.
type Traffic struct {
	Name string
	// Rate is the number of arrivals in one time unit: with Sources, of one idle source.
	Rate float64
	// Sources is the size of a finite population, or 0. A source is busy while its request
	// is in service as this type. One that is refused is idle again at once.
	Sources int
	// Width is the number of servers that a request holds at once, in one group or in each
	// of a path's. Zero and one both mean one: see [Traffic.Holds].
	Width int
	// Then lists the types as which a request may go on after service. It frees its servers
	// first, and then tries the other type's route as a new arrival would.
	Then []Onward
	// Profile multiplies the rate through the period. It is nil, or one of the system's.
	Profile *Profile
	// Service is the mean holding time.
	Service float64
	Holding Holding
	// ServiceAt replaces Service at some groups. Travel is the time to reach some
	// groups, and does not lengthen the holding time.
	ServiceAt, Travel []GroupTime
	// Peakedness is the variance over the mean of the number that this traffic
	// would keep busy among unlimited servers. Zero and one both mean Poisson
	// arrivals.
	Peakedness float64
	Route      []Step
	// Allowed lists the groups to which a search may route this traffic; nil
	// allows all.
	Allowed []int
	// Reserve is the number of servers at every group that this traffic leaves
	// free. ReserveAt does the same for single groups, and excludes Reserve.
	Reserve   int
	ReserveAt []GroupReserve
	// Exceed says that a request refused everywhere is served all the same, by
	// an extra server at its first choice.
	Exceed bool
	// Waits says that such a request queues instead. A freed server takes the one that has
	// waited longest of those that may use it. It gives up, and is lost, after an
	// exponential time with the mean Patience, unless that is 0.
	Waits    bool
	Patience float64
	Location *Location
}

// GroupReserve is a reserve held at one group against one traffic type.
type GroupReserve struct{ Group, Reserve int }

// Distribution is a family of holding-time distributions.
type Distribution string

// The holding-time distributions.
const (
	Exponential   Distribution = ""
	Deterministic Distribution = "deterministic"
	Lognormal     Distribution = "lognormal"
	Gamma         Distribution = "gamma"
)

// Holding is the shape of a holding time. The zero value is exponential.
type Holding struct {
	Distribution Distribution
	// CV is the standard deviation over the mean, for Lognormal and Gamma.
	CV float64
}

// Step is one entry of a route: a single group, a hunt or a path.
//
// With no Groups, the request tries Group. With Any > 0 it is a hunt: the
// request tries up to Any of Groups in random order. Otherwise it is a path:
// the request needs a server in each of Groups at once. Outside paths, a
// request never tries the same group twice.
type Step struct {
	Group  int
	Any    int
	Groups []int
	// MostFree makes a hunt one attempt: it looks at Any of the groups, drawn at random,
	// and takes the one with most servers free. With the whole list, a tie goes to the first.
	MostFree bool
}

// IsHunt reports whether the step tries groups at random.
func (s Step) IsHunt() bool { return s.Any > 0 }

// IsPath reports whether the step needs several groups at once.
func (s Step) IsPath() bool { return s.Any == 0 && len(s.Groups) > 0 }

// Members returns every group that the step may use. The result must not be
// modified.
func (s Step) Members() []int {
	if len(s.Groups) > 0 {
		return s.Groups
	}
	return []int{s.Group}
}

// Route returns the route that tries the given groups in order.
func Route(groups ...int) []Step {
	route := make([]Step, len(groups))
	for i, g := range groups {
		route[i].Group = g
	}
	return route
}

// Load returns the mean rate times the holding time: the offered load in erlangs, before any
// overflow penalty. It leaves out Sources, Width and Then, for which see [System.Loads].
func (t *Traffic) Load() float64 { return t.MeanRate() * t.Service }

// Attempts returns the greatest number of attempts that a request can make.
func (t *Traffic) Attempts() int {
	n := 0
	for _, step := range t.Route {
		if n++; !step.MostFree {
			n += max(step.Any-1, 0)
		}
	}
	return n
}

// Servers returns the total number of servers, shifts aside.
func (s *System) Servers() int {
	sum := 0
	for i := range s.Groups {
		sum += s.Groups[i].Servers
	}
	return sum
}

// AdmissionAt returns the admission control in force at group g.
func (s *System) AdmissionAt(g int) Admission {
	a := s.Admission
	if r := s.Groups[g].Reserve; r != nil {
		a.Reserve = *r
	}
	if omega := s.Groups[g].Omega; omega != nil {
		a.Omega = *omega
	}
	return a
}

// Clone returns a copy whose groups, traffic types and shifts can be changed freely.
// The slices, maps and pointers inside them are shared: replace those, do not edit
// them.
func (s *System) Clone() *System {
	c := *s
	c.Groups = slices.Clone(s.Groups)
	c.Traffic = slices.Clone(s.Traffic)
	c.Shifts = slices.Clone(s.Shifts)
	return &c
}
