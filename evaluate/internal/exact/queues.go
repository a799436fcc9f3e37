package exact

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// class is some types that a chain need not tell apart while they wait. They join the queue in
// the same states, and leave it in the same ways, so the type is drawn when service begins.
type class struct {
	// members are indices into the part's types, and rate is their sum.
	members          []int
	rate, impatience float64
	// needs are the groups that may serve it, in their own order. Classes with the same needs
	// share a queue, in which none can pass another.
	needs []policy.Attempt
	// thorough says that a request waits only if all of them refuse it.
	thorough bool
	// Queues that compete for groups share a line, in which the state keeps the order of arrival.
	queue, line int
}

// line is the classes that wait in one order. It is cut off when room are waiting.
type line struct {
	classes []*class
	room    int
}

func waits(t *models.Traffic) bool { return t.Waits }

// impatience returns the rate at which a waiting request gives up.
func impatience(t *models.Traffic) float64 {
	if t.Patience == 0 {
		return 0
	}
	return 1 / t.Patience
}

func (p *part) classOf(m int) *class {
	t := &p.Traffic[m]
	c := &class{impatience: impatience(t), thorough: true}
	for _, use := range policy.Uses(t) {
		if limit := p.rules.Limit(m, use.Group, use.Overflows); limit > 0 {
			c.needs = append(c.needs, policy.Attempt{Group: uint32(use.Group), Limit: int32(limit)})
		}
	}
	slices.SortFunc(c.needs, func(a, b policy.Attempt) int { return cmp.Compare(a.Group, b.Group) })
	for i, step := range t.Route {
		reserved := func(g int) bool { return p.rules.Limit(m, g, 1) < p.rules.Limit(m, g, 0) }
		if step.Any < len(step.Groups) || i == 0 && !step.MostFree && slices.ContainsFunc(step.Groups, reserved) {
			c.thorough = false
		}
	}
	return c
}

// lineUp sorts the types that wait into classes and lines. One that no group can serve is lost
// sooner or later, and needs neither.
func (p *model) lineUp() {
	classes, queues := map[string]*class{}, map[string]int{}
	var reach [][]int
	for i, m := range p.types {
		t := &p.Traffic[m]
		if !t.Waits {
			continue
		}
		c := p.classOf(m)
		if c.needs == nil {
			continue
		}
		needs := fmt.Sprint(c.needs)
		if _, known := queues[needs]; !known {
			queues[needs] = len(queues)
		}
		key := fmt.Sprint(needs, t.Patience)
		if !c.thorough {
			key += fmt.Sprint(t.Route, t.Reserve, t.ReserveAt)
		}
		if classes[key] == nil {
			classes[key], c.queue, p.classes = c, queues[needs], append(p.classes, c)
			reach = append(reach, nil)
			for _, at := range c.needs {
				reach[len(reach)-1] = append(reach[len(reach)-1], int(at.Group))
			}
		}
		c = classes[key]
		c.members, c.rate = append(c.members, i), c.rate+t.Rate
	}
	component, lineOf := flow.Components(len(p.Groups), reach), map[int]int{}
	for k, c := range p.classes {
		if _, known := lineOf[component[reach[k][0]]]; !known {
			lineOf[component[reach[k][0]]], p.lines = len(p.lines), append(p.lines, &line{})
		}
		c.line = lineOf[component[reach[k][0]]]
		p.lines[c.line].classes = append(p.lines[c.line].classes, c)
	}
	for _, l := range p.lines {
		l.room = p.likelyRoom(l)
	}
}

// queued reports whether the part's type i is in a class.
func (p *model) queued(i int) bool {
	return slices.ContainsFunc(p.classes, func(c *class) bool { return slices.Contains(c.members, i) })
}

// cutOff bounds the share of those who join a line that find it full, times its room. That
// is about the relative error of a mean wait.
const cutOff = 1e-7

// capacity returns about the rate at which busy groups serve some classes.
func (p *model) capacity(classes []*class) (rate float64) {
	limit, arrivals, load := make([]int, len(p.Groups)), make([]float64, len(p.Groups)), make([]float64, len(p.Groups))
	for _, c := range classes {
		for _, i := range c.members {
			m, t := p.types[i], &p.Traffic[p.types[i]]
			for _, use := range policy.Uses(t) {
				g := use.Group
				limit[g] = max(limit[g], p.rules.Limit(m, g, use.Overflows))
				arrivals[g], load[g] = arrivals[g]+t.Rate, load[g]+t.Rate*p.holding(t, g, use.Overflows)
			}
		}
	}
	for g, n := range limit {
		if n > 0 {
			rate += float64(n) * arrivals[g] / load[g]
		}
	}
	return rate
}

// likelyRoom takes a line as births and deaths, at its worst class or all together. It returns
// a room that should meet the cutOff, or one above mostWaitingStates.
func (p *model) likelyRoom(l *line) int {
	const margin = 3
	pooled, own := p.capacity(l.classes), make([]float64, len(l.classes))
	for k := range own {
		own[k] = p.capacity(l.classes[k : k+1])
	}
	room := 0
	for full := 1.0; room <= mostWaitingStates && (room == 0 || !(margin*full*float64(room) < cutOff)); {
		room++
		worst, together := 0.0, 0.0
		for k, c := range l.classes {
			leaving := float64(room) * c.impatience
			worst, together = max(worst, c.rate/(own[k]+leaving)), together+c.rate/(pooled+leaving)
		}
		full = 1 / (1 + 1/(full*max(worst, together)))
	}
	return room
}

// crowding returns the states in which some of a line wait, for each in which none does.
func (p *model) crowding(l *line) float64 {
	alone, fewest, room := 0.0, 1.0, float64(l.room)
	for _, c := range l.classes {
		share := 1.0 // of the ways to fill the groups, those that refuse it
		for i := 0; i < len(c.needs) && c.thorough; i++ {
			g, admitting, sharing := int(c.needs[i].Group), 1.0, 0
			for _, count := range p.counts {
				if count.groups[0] == g {
					sharing++
					admitting *= float64(int(c.needs[i].Limit)-1+sharing) / float64(p.top[g]+sharing)
				}
			}
			if sharing > 0 {
				share *= 1 - admitting
			}
		}
		alone, fewest = alone+share*room, min(fewest, share)
	}
	if k := float64(len(l.classes)); k > 1 {
		return alone + fewest*((math.Pow(k, room+1)-k)/(k-1)-k*room)
	}
	return alone
}

// withQueues returns the number of states, given that of the ways to fill the groups.
func (p *model) withQueues(states float64) float64 {
	for _, l := range p.lines {
		states *= 1 + p.crowding(l)
	}
	return states
}

// waitingSeconds returns the nominal time to list a chain's states, and to follow a request
// of each class through its wait.
func (p *model) waitingSeconds(states float64) float64 {
	const listSeconds, forgetting = 4e-7, 20
	moves, fastest := float64(len(p.counts)+len(p.classes)+1), p.fastest(1)
	for _, c := range p.classes {
		fastest += c.impatience * float64(p.lines[c.line].room)
	}
	seconds := states * moves * listSeconds
	for k, c := range p.classes {
		l, serves := p.lines[c.line], p.capacity(p.classes[k:k+1])
		longest, waiting := forgetting/(serves+c.impatience), 1-1/(1+p.crowding(l))
		for ahead := 1; ahead <= l.room; ahead++ {
			longest += 1 / (serves + float64(ahead)*c.impatience)
		}
		seconds += fastest * longest * waiting * states * moves * moveSeconds
	}
	return seconds
}

// moveSeconds is the nominal time of one transition in one jump of a request's wait.
const moveSeconds = 2e-9

// queueObjection says why a part's queues are beyond the chain, or returns "".
func (p *model) queueObjection() string {
	switch {
	case p.lines == nil:
		return ""
	case p.varies():
		return "cannot represent `when_full: wait` together with a `profile` or servers by shift"
	case p.some(func(t *models.Traffic) bool { return slices.ContainsFunc(t.Route, models.Step.IsPath) }):
		return "cannot represent `when_full: wait` at groups that paths (`all` steps) also use"
	}
	served := p.states(MaxStates)
	if served > MaxStates || p.withQueues(served) <= mostWaitingStates {
		return ""
	}
	return p.tooLong(slices.MaxFunc(p.lines, func(a, b *line) int { return cmp.Compare(p.crowding(a), p.crowding(b)) })).Error()
}

// QueueError says that a queue is too long for the chain. It follows the name of the method.
type QueueError string

func (e QueueError) Error() string { return string(e) }

func (p *model) tooLong(l *line) error {
	name := func(k int) string { return p.Traffic[p.types[l.classes[k].members[0]]].Name }
	if len(l.classes) > 1 {
		return QueueError(fmt.Sprintf("would need over %d states to keep the order in which %q and %q wait (`when_full: wait`) for the same groups", mostWaitingStates, name(0), name(1)))
	}
	return QueueError(fmt.Sprintf("cannot hold the queue of %q (`when_full: wait`), which needs too many states or grows without end", name(0)))
}
