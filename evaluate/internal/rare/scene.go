package rare

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// cell is some groups that fill together, since they share their traffic. Each
// request in them multiplies the chance that they will hold need by about tilt.
type cell struct {
	groups []int
	need   int
	tilt   float64
}

// pick asks that some number of its cells fill.
type pick struct {
	cells []cell
	count int
}

// scene is one way in which a type can come to be lost: all its picks at once.
type scene struct {
	picks []pick
	// rarity is a rough −log of its chance, from the Poisson tails of its cells.
	rarity float64
	// groups lists those that must be full whatever a hunt draws, each to its need.
	groups, needs []int
}

const (
	// Longer routes have too many ways to fill for a scene of their own.
	longestLocalRoute = 6
	// A scene takes in so many groups that overflow into its route. It is kept
	// unless it is rarer by more than feederSlack than the route's own.
	mostFeeders, feederSlack = 2, 4
	highestTilt              = 1e6
	fixedPointPasses         = 20
)

// scenery finds scenes from Erlang's fixed point. Its errors cost time, not truth.
type scenery struct {
	*flow.Network
	rules policy.Rules
	// visits lists the attempts that each group gets.
	visits [][]visit
	// offered and blocking are by group.
	offered, blocking []float64
}

type visit struct{ stream, attempt int }

func newScenery(s *models.System) *scenery {
	groups := len(s.Groups)
	y := &scenery{Network: flow.Apart(s), rules: policy.NewRules(s), visits: make([][]visit, groups), offered: make([]float64, groups), blocking: make([]float64, groups)}
	for i, stream := range y.Streams {
		for at := stream.Start; at < stream.End; at++ {
			for _, class := range y.LinksOf(at) {
				g := y.Classes[class].Group
				y.visits[g] = append(y.visits[g], visit{i, at})
			}
		}
	}
	for range fixedPointPasses {
		clear(y.offered)
		for _, stream := range y.Streams {
			y.follow(stream, nil, func(class flow.Class, load float64) { y.offered[class.Group] += load })
		}
		for g, load := range y.offered {
			y.blocking[g] = erlang.B(load, s.Groups[g].Servers)
		}
	}
	return y
}

// follow reports the load that a stream offers at each attempt, if the given
// groups are full and the others as usual.
func (y *scenery) follow(stream flow.Stream, full []int, offer func(class flow.Class, load float64)) {
	load := stream.Load
	for at := stream.Start; at < stream.End; at++ {
		refused := 0.0
		for _, id := range y.LinksOf(at) {
			class := y.Classes[id]
			offer(class, load*class.Penalty)
			if refused += y.blocking[class.Group]; class.Limit == 0 || slices.Contains(full, class.Group) {
				refused = 1
			}
		}
		load *= min(refused, 1)
	}
}

func (y *scenery) newCell(groups []int, need int, load float64) (c cell, rarity float64) {
	n, peakedness := float64(need), 1.0
	for _, g := range groups {
		for _, v := range y.visits[g] {
			peakedness = max(peakedness, y.System.Traffic[y.Streams[v.stream].Type].Peakedness)
		}
	}
	tilt := min(math.Pow(n/load, 1/peakedness), highestTilt)
	if tilt > 1 {
		rarity = (n*math.Log(n/max(load, 1e-300)) - n + load) / peakedness
	}
	// A cell that is often full must still be guided there.
	return cell{groups, need, max(tilt, 1+1/math.Sqrt(n))}, rarity
}

// fill returns the scene in which each group holds its need. The set of groups that
// is hardest to fill takes all the traffic that can reach it, and so on for the rest.
func (y *scenery) fill(groups, needs []int) scene {
	reaching, seen := make([]float64, 1<<len(groups)), map[int]bool{}
	for _, g := range groups {
		for _, v := range y.visits[g] {
			if seen[v.stream] {
				continue
			}
			seen[v.stream] = true
			// Load that gets as far as a group can stay there or at any before it.
			set, before := 0, 0.0
			y.follow(y.Streams[v.stream], groups, func(class flow.Class, load float64) {
				if i := slices.Index(groups, class.Group); i >= 0 && class.Limit > 0 {
					reaching[set] -= min(load, before)
					set, before = set|1<<i, load
					reaching[set] += load
				}
			})
		}
	}
	sc := scene{groups: groups, needs: needs}
	for left := 1<<len(groups) - 1; left != 0; {
		hardest, need, load := 0, 0, 1.0
		for set := left; set != 0; set = (set - 1) & left {
			n, a := 0, 0.0
			for rest := set; rest != 0; rest &= rest - 1 {
				n += needs[bits.TrailingZeros(uint(rest))]
			}
			for to, amount := range reaching {
				if to&set != 0 && to&^left == 0 {
					a += max(amount, 0)
				}
			}
			if hardest == 0 || float64(n)*load > float64(need)*a*(1+1e-9) {
				hardest, need, load = set, n, a
			}
		}
		var members []int
		for rest := hardest; rest != 0; rest &= rest - 1 {
			members = append(members, groups[bits.TrailingZeros(uint(rest))])
		}
		slices.Sort(members)
		c, rarity := y.newCell(members, need, load)
		sc.picks, sc.rarity, left = append(sc.picks, pick{[]cell{c}, 1}), sc.rarity+rarity, left&^hardest
	}
	return sc
}

// own returns the scene in which the route of type m is full. Every loss of the
// type is in this scene.
func (y *scenery) own(m int) scene {
	var others scene
	var groups, needs []int
	route, overflows := y.System.Traffic[m].Route, 0
	for _, step := range route {
		// Overflows that a hunt may skip are not counted, so no limit is too high.
		limit := func(g int) int { return y.rules.Limit(m, g, y.System.Traffic[m].Attempts()-1) }
		if overflows == 0 && step.Any <= 1 {
			limit = func(g int) int { return y.rules.Limit(m, g, 0) }
		}
		overflows++
		if len(step.Groups) == 0 {
			if n := limit(step.Group); n > 0 {
				groups, needs = append(groups, step.Group), append(needs, n)
			}
			continue
		}
		p, rarities := pick{count: max(step.Any, 1)}, []float64(nil)
		for _, g := range step.Groups {
			switch {
			case step.IsHunt() && slices.ContainsFunc(route, func(s models.Step) bool { return len(s.Groups) == 0 && s.Group == g }):
			case limit(g) == 0:
				p.count--
			default:
				c, rarity := y.newCell([]int{g}, limit(g), y.offered[g])
				p.cells, rarities = append(p.cells, c), append(rarities, rarity)
			}
		}
		if p.count = min(p.count, len(p.cells)); p.count > 0 {
			slices.Sort(rarities)
			for _, rarity := range rarities[:p.count] {
				others.rarity += rarity
			}
			others.picks = append(others.picks, p)
		}
	}
	sc := y.fill(groups, needs)
	sc.picks, sc.rarity = append(sc.picks, others.picks...), sc.rarity+others.rarity
	return sc
}

// fed returns the likely scenes in which other groups are full too, and fill the
// groups of a given scene with their overflow.
func (y *scenery) fed(own scene) (scenes []scene) {
	groups, needs := own.groups, own.needs
	ceiling := y.fill(groups, needs).rarity + feederSlack
	for range mostFeeders {
		type option struct {
			scene
			group, need int
		}
		var options []option
		for _, g := range groups {
			for _, v := range y.visits[g] {
				if v.attempt == y.Streams[v.stream].Start {
					continue
				}
				class := y.Classes[y.Class[v.attempt-1]]
				if class.Limit > 0 && !slices.Contains(groups, class.Group) && !slices.ContainsFunc(options, func(o option) bool { return o.group == class.Group }) {
					options = append(options, option{y.fill(append(slices.Clip(groups), class.Group), append(slices.Clip(needs), class.Limit)), class.Group, class.Limit})
				}
			}
		}
		if len(options) == 0 {
			break
		}
		slices.SortStableFunc(options, func(a, b option) int { return cmp.Compare(a.rarity, b.rarity) })
		for _, o := range options {
			pooled := slices.ContainsFunc(o.picks, func(p pick) bool { return len(p.cells[0].groups) > 1 && slices.Contains(p.cells[0].groups, o.group) })
			if o.rarity <= ceiling && pooled {
				scenes = append(scenes, o.scene)
			}
		}
		groups, needs = append(slices.Clip(groups), options[0].group), append(slices.Clip(needs), options[0].need)
	}
	return scenes
}

// crowd returns the scene in which all the given groups are full.
func (y *scenery) crowd(groups []int) scene {
	need, load := 0, 0.0
	for _, g := range groups {
		need, load = need+y.System.Groups[g].Servers, load+y.offered[g]*(1-y.blocking[g])
	}
	c, rarity := y.newCell(groups, max(need, 1), load)
	return scene{picks: []pick{{[]cell{c}, 1}}, rarity: rarity}
}
