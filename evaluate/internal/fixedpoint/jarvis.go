package fixedpoint

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/flow"
)

// largeStation is the size above which servers are too far from independent for [Jarvis].
const largeStation = 5

const largeStationWarning = "jarvis is meant for stations of a few servers, and with larger ones its figures may be far off; confirm with simulate"

// Jarvis is the approximation of Jarvis (1985), for stations of several servers as in Budge,
// Ingolfsson and Erkut (2009). The total number busy has Erlang's distribution, in which z
// servers drawn at random are all busy with the chance H(z) = B(N)/B(N − z). That is scaled
// by how busy a route's own servers are against the mean.
//
// The servers that a route does not reach count as one last station of mean use, and what
// that would serve is lost. Parts that share no traffic have their own totals.
func Jarvis(ctx context.Context, net *flow.Network, quick bool) (*flow.Outcome, error) {
	j := newJarvis(net)
	tol, maxSteps := effort(len(net.Class), quick)
	converged, err := iterate(ctx, j.x, max(tol, 1e-9), min(maxSteps, 20_000), j.update)
	if err != nil {
		return nil, err
	}
	outcome := outcomeOf(net, j.served, j.lost, nil, converged)
	large := false
	for g, group := range net.System.Groups {
		outcome.Carried[g] = j.x[g] * float64(group.Servers)
		large = large || group.Servers > largeStation && group.Servers < j.fleetOf[g].servers
	}
	if large {
		outcome.Warnings = append(outcome.Warnings, largeStationWarning)
	}
	return outcome, nil
}

type jarvis struct {
	net *flow.Network
	// x holds each group's utilization, and then each fleet's load.
	x       []float64
	fleets  []*fleet
	fleetOf []*fleet
	// turnOf is by cell, and reached, the servers on the route, by stream.
	turns   []turn
	turnOf  []int32
	reached []int
	// carried and logBusy are by group.
	served, lost, carried, logBusy []float64
}

// fleet is the groups that traffic joins.
type fleet struct {
	servers int
	// logH is by number of servers. full is H(N), room 1 − H(N), and logMean the logarithm of
	// the mean utilization.
	logH                         []float64
	full, room, logMean, carried float64
}

// turn is a group with so many servers ahead of it in a route. It takes a request, or passes
// it on, with these weights.
type turn struct {
	group, ahead int32
	take, pass   float64
}

func newJarvis(net *flow.Network) *jarvis {
	groups := net.System.Groups
	j := &jarvis{net: net, x: make([]float64, len(groups)), fleetOf: make([]*fleet, len(groups)), turnOf: make([]int32, len(net.Class)),
		served: make([]float64, len(net.Class)), lost: make([]float64, len(net.Streams)), carried: make([]float64, len(groups)), logBusy: make([]float64, len(groups))}
	routes, open, index := make([][]int, len(net.Streams)), make([]int, 0, len(net.Class)), map[uint64]int32{}
	for i, stream := range net.Streams {
		ahead, start := 0, len(open)
		for cell := stream.Start; cell < stream.End; cell++ {
			g := net.Classes[net.Class[cell]].Group
			key := uint64(g)<<40 | uint64(ahead)
			id, known := index[key]
			if !known {
				id = int32(len(j.turns))
				index[key], j.turns = id, append(j.turns, turn{group: int32(g), ahead: int32(ahead)})
			}
			if j.turnOf[cell], ahead = id, ahead+groups[g].Servers; groups[g].Servers > 0 {
				open = append(open, g)
			}
		}
		routes[i], j.reached = open[start:], append(j.reached, ahead)
	}
	labels := flow.Components(len(groups), routes)
	for g, label := range labels {
		if j.fleetOf[label] == nil {
			j.fleetOf[label] = &fleet{}
			j.fleets = append(j.fleets, j.fleetOf[label])
		}
		j.fleetOf[g] = j.fleetOf[label]
		j.fleetOf[g].servers += groups[g].Servers
	}
	for i, route := range routes {
		if len(route) > 0 {
			j.fleetOf[route[0]].carried += net.Streams[i].Load
		}
	}
	for _, f := range j.fleets {
		f.logH, j.x = make([]float64, f.servers+1), append(j.x, f.carried)
		f.offer(f.carried)
	}
	for g, f := range j.fleetOf {
		j.x[g] = math.Exp(f.logMean)
	}
	return j
}

// Utilizations keep this far from 0 and from 1, so that their logarithms are of use.
const leastBusy, leastIdle = 1e-150, 1e-13

// offer sets the fleet's distribution. Each factor of H is a step of Erlang's recursion.
func (f *fleet) offer(load float64) {
	load, f.full, f.room = max(load, leastBusy), 1, 0
	for n := 1; n <= f.servers; n++ {
		share := 1 / (float64(n) + load*f.full)
		f.logH[f.servers-n+1], f.full, f.room = math.Log(load*share), load*f.full*share, float64(n)*share
	}
	for z := 1; z <= f.servers; z++ {
		f.logH[z] += f.logH[z-1]
	}
	f.logMean = math.Log(min(max(load*f.room/float64(max(f.servers, 1)), leastBusy), 1-leastIdle))
}

// someIdle returns the chance that one of some servers is idle, given that those ahead are busy.
func (f *fleet) someIdle(ahead, servers int) float64 {
	return max(-math.Expm1(f.logH[ahead+servers]-f.logH[ahead]), 0)
}

// heaviest caps a weight, which large stations would make overflow.
const heaviest = 1e100

func (j *jarvis) update(image []float64) error {
	groups := j.net.System.Groups
	for k, f := range j.fleets {
		f.offer(j.x[len(groups)+k])
		f.carried = 0
	}
	for g := range groups {
		j.logBusy[g], j.carried[g] = math.Log(min(max(j.x[g], leastBusy), 1-leastIdle)), 0
	}
	for i := range j.turns {
		t := &j.turns[i]
		f, n, z := j.fleetOf[t.group], groups[t.group].Servers, int(t.ahead)
		if t.take, t.pass = 0, 1; n > 0 {
			own, mean := float64(n)*j.logBusy[t.group], float64(n)*f.logMean
			t.take = f.someIdle(z, n) * math.Expm1(own) / math.Expm1(mean)
			t.pass = min(math.Exp(f.logH[z+n]-f.logH[z]+own-mean), heaviest)
		}
	}
	for i := range j.net.Streams {
		j.dispatch(i)
	}
	for g, group := range groups {
		image[g] = utilization(j.carried[g]/-math.Expm1(float64(max(group.Servers, 1))*j.logBusy[g]), group.Servers)
	}
	for k, f := range j.fleets {
		image[len(groups)+k] = f.carried / max(f.room, leastBusy)
	}
	return nil
}

// slack is the factor by which a stream's chances may miss their true sum when they give the
// utilizations. The method as published sets no limit, and can then run away to a full fleet.
const slack = 1.01

// dispatch shares out stream i, scaling its chances to what the fleet serves.
func (j *jarvis) dispatch(i int) {
	stream := &j.net.Streams[i]
	if j.reached[i] == 0 {
		j.lost[i] = stream.Load
		return
	}
	served, turns := j.served[stream.Start:stream.End], j.turnOf[stream.Start:stream.End]
	reach, total := 1.0, 0.0
	for n, id := range turns {
		t := &j.turns[id]
		served[n] = reach * t.take
		total += served[n]
		if reach *= t.pass; reach > heaviest {
			reach = heaviest
		}
	}
	open := slices.IndexFunc(turns, func(id int32) bool { return j.net.System.Groups[j.turns[id].group].Servers > 0 })
	f := j.fleetOf[j.turns[turns[open]].group]
	beyond := 0.0
	if rest := f.servers - j.reached[i]; rest > 0 {
		beyond = reach * f.someIdle(j.reached[i], rest)
	}
	scale := stream.Load * f.room / max(total+beyond, leastBusy)
	j.lost[i] = stream.Load*f.full + scale*beyond
	loosely := min(max(stream.Load, scale/slack), scale*slack)
	for n, id := range j.net.Class[stream.Start:stream.End] {
		class := &j.net.Classes[id]
		j.carried[class.Group] += loosely * served[n] * class.Penalty
		served[n] *= scale
		f.carried += served[n] * class.Penalty
	}
}

// utilization solves nρ = load·(1 − ρⁿ) by Newton's method, which falls to the root from above.
func utilization(load float64, servers int) float64 {
	n := float64(servers)
	if servers <= 1 {
		return n * load / (1 + load)
	}
	busy := min(load/n, 1)
	for range 100 {
		power := math.Pow(busy, n-1)
		step := (n*busy - load*(1-power*busy)) / (n + load*n*power)
		if busy -= step; step <= 1e-13*busy {
			break
		}
	}
	return busy
}
