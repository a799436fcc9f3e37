package lossdelay

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

func system(servers []int, traffic ...models.Traffic) *models.System {
	s := &models.System{Traffic: traffic, Deadlines: []float64{0, 0.2}}
	for g, n := range servers {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(g), Servers: n, Layer: 1})
	}
	return s
}

func solve(t *testing.T, s *models.System, o Options) *flow.Outcome {
	t.Helper()
	outcome, err := Solve(t.Context(), flow.Compile(s), o)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func near(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*want) {
		t.Errorf("%s = %.8g, want %.8g within a share of %g", what, got, want, share)
	}
}

func freest(groups ...int) []models.Step {
	return []models.Step{{Any: len(groups), Groups: groups, MostFree: true}}
}

// The chain is summed here state by state.
func TestLostAndWaitingTrafficAtOneGroup(t *testing.T) {
	const servers, lost, waiting = 6, 2.5, 3.0
	for _, impatience := range []float64{0, 0.001, 0.4, 30} {
		weight, total, full, queued := 1.0, 0.0, 0.0, 0.0
		for n := range 500 {
			total += weight
			births := lost + waiting
			if n >= servers {
				births, full, queued = waiting, full+weight, queued+weight*float64(n-servers)
			}
			weight *= births / (float64(min(n+1, servers)) + impatience*float64(max(n+1-servers, 0)))
		}
		s := system([]int{servers}, models.Traffic{Rate: lost, Service: 1, Route: models.Route(0)}, models.Traffic{Rate: waiting, Service: 1, Route: models.Route(0), Waits: true})
		if impatience > 0 {
			s.Traffic[1].Patience = 1 / impatience
		}
		o := solve(t, s, Options{})
		near(t, "lost", o.Types[0].Blocking, full/total, 1e-7)
		near(t, "chance of waiting", o.Late[0][1], full/total, 1e-7)
		near(t, "giving up", o.Types[1].Blocking, impatience*queued/total/waiting, 1e-7)
		if impatience == 0 {
			near(t, "wait", o.Wait[1], queued/total/waiting, 1e-7)
			near(t, "late", o.Late[1][1], full/total*math.Exp(-0.2*(servers-waiting)), 1e-7)
		}
		if o.Warnings != nil {
			t.Errorf("warnings %q", o.Warnings)
		}
	}
}

func TestTheSumOfAQueueAgreesWithItsIntegral(t *testing.T) {
	for _, q := range []erlang.Queue{{Servers: 50, Waiting: 48, Impatience: 0.5}, {Servers: 3, Waiting: 90, Impatience: 0.1}, {Servers: 900, Waiting: 900, Impatience: 1e-3}} {
		d := q.Solve()
		_, gone := whileFull(q)
		near(t, fmt.Sprint(q), gone, d.GivesUp/d.Full, 1e-9)
	}
}

// Whatever the choice among them, groups that all may use lose as one.
func TestGroupsThatAllMayUseAreOne(t *testing.T) {
	for _, route := range [][]models.Step{models.Route(0, 1, 2), freest(0, 1, 2)} {
		for _, load := range []float64{3, 15, 60} {
			o := solve(t, system([]int{9, 4, 7}, models.Traffic{Rate: load, Service: 1, Route: route}), Options{})
			near(t, fmt.Sprint(route, load), o.Types[0].Blocking, erlang.B(load, 20), 1e-3)
		}
	}
}

// The exact chain of this ring gives 1.2333e-4, and 0.0010545 in a fixed order (Chan and others, 2016).
func TestTheRing(t *testing.T) {
	ordered, picked := system(slices.Repeat([]int{10}, 5)), system(slices.Repeat([]int{10}, 5))
	for g := range 5 {
		ordered.Traffic = append(ordered.Traffic, models.Traffic{Rate: 5, Service: 1, Route: models.Route(g, (g+1)%5)})
		picked.Traffic = append(picked.Traffic, models.Traffic{Rate: 5, Service: 1, Route: freest(g, (g+1)%5)})
	}
	near(t, "in order", solve(t, ordered, Options{}).Blocking(ordered), 0.0010545, 0.3)
	o := solve(t, picked, Options{})
	if near(t, "the freest", o.Blocking(picked), 1.2333e-4, 0.1); !slices.Contains(o.Warnings, rareWarning) {
		t.Errorf("warnings %q", o.Warnings)
	}
}

// A search must be led out of overload, so each server must help.
func TestEveryServerShortensTheWaitOfASpell(t *testing.T) {
	const allLate = 0.9999 // there only the wait can tell designs apart
	for _, patience := range []float64{0, 2} {
		late, wait := math.Inf(1), math.Inf(1)
		for servers := range 40 {
			s := system([]int{servers, servers / 4, 1},
				models.Traffic{Rate: 20, Service: 1, Route: models.Route(0, 2), Waits: true, Patience: patience},
				models.Traffic{Rate: 5, Service: 1, Route: models.Route(1, 2), Waits: true, Patience: patience})
			o := solve(t, s, Options{Quick: true, Spell: 50})
			if !(o.Wait[0] < wait && (o.Late[1][0] < late || late > allLate)) {
				t.Errorf("patience %v, %d servers: late %v and wait %v, after %v and %v", patience, servers, o.Late[1][0], o.Wait[0], late, wait)
			}
			if warned := slices.Contains(o.Warnings, backlogWarning); patience == 0 && servers < 19 && !warned {
				t.Errorf("%d servers: warnings %q", servers, o.Warnings)
			}
			late, wait = o.Late[1][0], o.Wait[0]
		}
	}
}

// mixture draws a system with any of the features, from idle to far overloaded.
func mixture(seed uint64) *models.System {
	rng := rand.New(rand.NewPCG(seed, 0))
	s := system([]int{rng.IntN(3), rng.IntN(6), rng.IntN(12), rng.IntN(40)})
	if s.Admission.Reserve = rng.IntN(4) / 3; rng.IntN(4) == 0 {
		s.OverflowPenalty = []float64{1, 1.5}
	}
	for range 1 + rng.IntN(4) {
		order := rng.Perm(4)[:1+rng.IntN(4)]
		t := models.Traffic{Rate: 0.05 * math.Pow(1000, rng.Float64()), Service: 0.5 + rng.Float64(), Route: models.Route(order...), Waits: rng.IntN(3) > 0, Reserve: rng.IntN(6) / 5}
		if t.Waits && rng.IntN(2) == 0 {
			t.Patience = 0.1 + 3*rng.Float64()
		}
		if kind := rng.IntN(5); kind < 2 && len(order) > 1 {
			t.Route = []models.Step{{Any: 2 + rng.IntN(len(order)-1), Groups: order, MostFree: kind == 0}}
		} else if kind == 2 && len(order) > 2 {
			t.Route = append(t.Route[:1], freest(order[1:]...)...)
		}
		s.Traffic = append(s.Traffic, t)
	}
	return s
}

func TestFiguresStayInRange(t *testing.T) {
	const systems = 1000
	unsettled := 0
	for seed := range uint64(systems) {
		s := mixture(seed)
		o := solve(t, s, Options{Quick: true, Spell: 30})
		o.Respond(s)
		for m, x := range o.Types {
			rising := []float64{0, o.Late[1][m], o.Late[0][m] + 1e-9, 1 + 1e-9}
			if !slices.IsSorted(rising) || !(o.Wait[m] >= 0 && o.Wait[m] < 1e6) || !(x.Overflow >= 0 && x.Overflow+x.Blocking < 1+1e-3 && x.Carried >= 0) {
				t.Errorf("seed %d, type %d: %+v, late %v, wait %v", seed, m, x, o.Late, o.Wait)
			}
		}
		if slices.Contains(o.Warnings, notConvergedWarning) {
			unsettled++
		}
	}
	if unsettled > systems/50 {
		t.Errorf("%d of %d did not converge", unsettled, systems)
	}
}
