package rare

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/models"
)

// guides says how near a state is to a loss. The score of a cell at a horizon is
// the logarithm of Chernoff's bound on its being full then, were its servers
// unlimited. A scene adds the scores of its cells at the best horizon, and a guide
// takes the best of its scenes. No score is above 0, which is that of a loss.
type guides struct {
	groups, horizons int
	cells            []scoredCell
	// scenes holds the scenes of each guide.
	scenes [][][]scoredPick
	// own is the guide that every loss of a type brings to 0, or −1.
	own []int
	// spacing is the number of arrivals in which a score can change by about 1.
	spacing float64
	// operations is a count of the arithmetic in scoring one state.
	operations int
}

type scoredCell struct {
	groups []int
	// empty is the score at each horizon with none in service, and gain what one
	// request adds to that, by bin and then horizon.
	empty, gain []float64
}

type scoredPick struct {
	cells []int
	count int
}

const (
	// Scenes get a guide each, up to so many of a kind. Beyond that, those within
	// rarityBand of one another share one.
	mostGuides, rarityBand = 4, 3
	// mostFed is the most scenes with groups beyond a route.
	mostFed = 48
	// Tilts are rounded to this share of their logarithm, so that cells repeat.
	tiltGrain = 0.05
)

type guideBuilder struct {
	*guides
	*scenery
	outlook simulate.Outlook
	known   map[string]int
	// remaining is the share of each group's requests still there at each horizon.
	remaining [][]float64
}

func newGuides(s *models.System, outlook simulate.Outlook, types []int) *guides {
	b := guideBuilder{guides: &guides{groups: len(s.Groups), horizons: len(outlook.Horizons), own: slices.Repeat([]int{-1}, len(s.Traffic)), spacing: math.Inf(1)},
		scenery: newScenery(s), outlook: outlook, known: map[string]int{}}
	b.findRemaining()
	var own, crowds []scene
	sceneOf, known := map[int]int{}, map[string]int{}
	part, crowded := parts(b.Network), map[int]bool{}
	for _, m := range types {
		t := &s.Traffic[m]
		if label := part[t.Route[0].Members()[0]]; !crowded[label] && (t.Attempts() > longestLocalRoute || t.Attempts() > 1 && slices.ContainsFunc(t.Route, models.Step.IsHunt)) {
			var groups []int
			for g := range part {
				if part[g] == label {
					groups = append(groups, g)
				}
			}
			crowded[label], crowds = true, append(crowds, b.crowd(groups))
		}
		if t.Attempts() > longestLocalRoute {
			continue
		}
		sc := b.scenery.own(m)
		key := fmt.Sprint(sc.picks)
		if _, ok := known[key]; !ok {
			known[key], own = len(own), append(own, sc)
		}
		sceneOf[m] = known[key]
	}
	guideOf := b.add(own)
	for m, i := range sceneOf {
		b.guides.own[m] = guideOf[i]
	}
	var fed []scene
	for _, sc := range likeliest(own) {
		for _, other := range b.fed(sc) {
			if _, repeated := known[fmt.Sprint(other.picks)]; !repeated {
				known[fmt.Sprint(other.picks)], fed = -1, append(fed, other)
			}
		}
	}
	b.add(likeliest(fed))
	b.add(crowds)
	return b.guides
}

func likeliest(scenes []scene) []scene {
	scenes = slices.SortedStableFunc(slices.Values(scenes), func(a, b scene) int { return cmp.Compare(a.rarity, b.rarity) })
	return scenes[:min(len(scenes), mostFed)]
}

// parts labels the groups so that those that share traffic have one label.
func parts(net *flow.Network) []int {
	sets := make([][]int, len(net.System.Traffic))
	for m, t := range net.System.Traffic {
		for i := 0; i < len(t.Route) && t.Rate > 0; i++ {
			sets[m] = append(sets[m], t.Route[i].Members()...)
		}
	}
	return flow.Components(len(net.System.Groups), sets)
}

func (b *guideBuilder) findRemaining() {
	byType := make([][]float64, len(b.System.Traffic))
	for m, t := range b.System.Traffic {
		for _, horizon := range b.outlook.Horizons {
			byType[m] = append(byType[m], flow.Remaining(t.Holding, horizon/t.Service))
		}
	}
	b.remaining = make([][]float64, b.groups)
	for g := range b.remaining {
		b.remaining[g] = make([]float64, b.horizons)
	}
	for _, stream := range b.Streams {
		b.follow(stream, nil, func(class flow.Class, load float64) {
			for i, share := range byType[stream.Type] {
				b.remaining[class.Group][i] += load * share
			}
		})
	}
}

// add makes guides of scenes of one kind, and returns the guide of each.
func (b *guideBuilder) add(scenes []scene) (guideOf []int) {
	order := make([]int, len(scenes))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(scenes[i].rarity, scenes[j].rarity) })
	guideOf = make([]int, len(scenes))
	made, commonest := 0, 0.0
	for _, i := range order {
		if sc := scenes[i]; made == 0 || made < mostGuides && (len(scenes) <= mostGuides || sc.rarity > commonest+rarityBand) {
			made, commonest, b.scenes = made+1, sc.rarity, append(b.scenes, nil)
		}
		guide := len(b.scenes) - 1
		guideOf[i], b.scenes[guide] = guide, append(b.scenes[guide], b.compile(scenes[i]))
	}
	return guideOf
}

func (b *guideBuilder) compile(sc scene) (picks []scoredPick) {
	rate, motion := 0.0, 0.0
	for _, t := range b.System.Traffic {
		rate += t.Rate
	}
	for _, p := range sc.picks {
		scored, fastest := scoredPick{count: p.count}, 0.0
		for _, c := range p.cells {
			i := b.cell(c)
			scored.cells = append(scored.cells, i)
			// The score loses this much in the first horizon if the cell is full.
			w, turnover := math.Log(c.tilt), 1-b.left(c, 1)
			fastest = max(fastest, 2*float64(c.need)*w*w*turnover/b.outlook.Horizons[1])
		}
		picks, motion = append(picks, scored), motion+float64(p.count)*fastest
		b.operations += len(p.cells) * b.horizons
	}
	b.spacing = min(b.spacing, rate/motion)
	return picks
}

// left returns the share of a cell's requests that are still there at a horizon.
func (b *guideBuilder) left(c cell, horizon int) float64 {
	left, all := 0.0, 0.0
	for _, g := range c.groups {
		left, all = left+b.remaining[g][horizon], all+b.remaining[g][0]
	}
	if all == 0 {
		return 1
	}
	return left / all
}

func (b *guideBuilder) cell(c cell) int {
	grain := math.Round(math.Log(math.Log(c.tilt)) / tiltGrain)
	key := fmt.Sprint(c.groups, c.need, grain)
	if i, ok := b.known[key]; ok {
		return i
	}
	w := math.Exp(grain * tiltGrain)
	tilt, need := math.Exp(w), float64(c.need)
	scored := scoredCell{groups: c.groups}
	for i := range b.horizons {
		scored.empty = append(scored.empty, need*((1-1/tilt)*(1-b.left(c, i))-w))
	}
	for bin := range b.outlook.Bins() {
		for i := range b.horizons {
			scored.gain = append(scored.gain, math.Log1p((tilt-1)*b.outlook.Stays(bin, i)))
		}
	}
	b.known[key], b.cells = len(b.cells), append(b.cells, scored)
	b.operations += b.outlook.Bins() * (len(c.groups) + b.horizons)
	return len(b.cells) - 1
}

// scorer holds one goroutine's space for scoring.
type scorer struct {
	*guides
	// byCell holds each cell's score at each horizon.
	byCell, sum, best, scores []float64
}

func newScorer(g *guides) *scorer {
	const pad = 16 // keeps scorers off one another's cache lines
	space := func(n int) []float64 { return make([]float64, n+2*pad)[pad : pad+n] }
	return &scorer{guides: g, byCell: space(len(g.cells) * g.horizons), sum: space(g.horizons), best: space(longestLocalRoute), scores: space(len(g.scenes))}
}

// score returns each guide's score of a stock. The result holds until the next call.
func (s *scorer) score(stock []int32) []float64 {
	h := s.horizons
	for i := range s.cells {
		c, scores := &s.cells[i], s.byCell[i*h:][:h]
		copy(scores, c.empty)
		for bin := 0; bin*h < len(c.gain); bin++ {
			n := int32(0)
			for _, g := range c.groups {
				n += stock[bin*s.groups+g]
			}
			if n > 0 {
				for j, gain := range c.gain[bin*h:][:h] {
					scores[j] += float64(n) * gain
				}
			}
		}
		for j, score := range scores {
			if score > 0 {
				scores[j] = 0
			}
		}
	}
	for guide, scenes := range s.scenes {
		best := math.Inf(-1)
		for _, picks := range scenes {
			clear(s.sum)
			for _, p := range picks {
				s.addPick(p)
			}
			for _, score := range s.sum {
				if score > best {
					best = score
				}
			}
		}
		s.scores[guide] = best
	}
	return s.scores
}

func (s *scorer) addPick(p scoredPick) {
	h := s.horizons
	if len(p.cells) == 1 {
		for j, score := range s.byCell[p.cells[0]*h:][:h] {
			s.sum[j] += score
		}
		return
	}
	best := s.best[:p.count]
	for j := range s.sum {
		for i := range best {
			best[i] = math.Inf(-1)
		}
		for _, c := range p.cells {
			score := s.byCell[c*h+j]
			for i := 0; i < len(best) && score > best[len(best)-1]; i++ {
				if score > best[i] {
					best[i], score = score, best[i]
				}
			}
		}
		for _, score := range best {
			s.sum[j] += score
		}
	}
}
