package optimize

import (
	"encoding/gob"
	"io"
	"slices"

	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/space"
)

// runV1 is what is taken over from a checkpoint of version 1, which is a gob. The names
// of its fields are that format's.
type runV1 struct {
	Seed     uint64
	Scorer   string
	Strategy Strategy
	State    struct {
		Step                                            uint64
		Round                                           int
		Closing, Proven                                 bool
		Spent, Budget, Pace, Elapsed                    float64
		Proposals, Scored, Simulated                    int64
		Champion                                        space.Design
		Polish                                          struct{ Leader space.Design }
		Walk                                            struct{ Best scoredV1 }
		Candidates                                      []space.Design
		Confirmed, Failed, Standings, Challengers, Race []entrantV1
		Finds, Population                               []scoredV1
		History                                         []HistoryPoint
		Map                                             []MapPoint
	}
}

// Gob needs a type here for each of that format's.
type (
	entrantV1 struct {
		Design space.Design
		Merit  meritV1
	}
	scoredV1 entrantV1
	meritV1  struct {
		Violation  float64
		Objectives []float64
		Blocking   float64
	}
)

func designsOf[T entrantV1 | scoredV1](list []T, most int) (designs []space.Design) {
	for _, x := range list[:min(len(list), most)] {
		designs = append(designs, scoredV1(x).Design)
	}
	return designs
}

// measuredV1 returns the legal designs among entrants that have figures, best first.
func (s *search) measuredV1(entrants []entrantV1) (found []merit.Scored) {
	for _, e := range entrants {
		if m := e.Merit; m.Objectives != nil && !e.Design.IsUsers() {
			if d := s.lab.Space.Mended(e.Design); s.legal(d) {
				found = append(found, merit.Scored{Design: d, Merit: merit.Merit{Violation: m.Violation, Objectives: m.Objectives, Blocking: m.Blocking}})
			}
		}
	}
	return merit.Fittest(found, len(found))
}

// migrate keeps the budget that a run of version 1 has spent, and its best designs. They
// are raced before the search goes on, since that version's figures had other intervals.
// A search that had ended is only verified again, unless its budget has grown: a short
// race must not overrule the long ones that chose its design.
func migrate(s *search, body io.Reader) (savedRun, error) {
	var saved runV1
	if err := gob.NewDecoder(body).Decode(&saved); err != nil {
		return savedRun{}, err
	}
	old, b, settings := &saved.State, &s.Budget, savedRun{Seed: saved.Seed, Scorer: saved.Scorer, Strategy: saved.Strategy}
	defer func() { b.Total = b.given() }()
	designs, most := []space.Design{old.Polish.Leader}, tuning.finalists
	if old.Standings != nil {
		designs = append(designs, old.Champion)
	}
	if s.front {
		most = tuning.frontPoints
	}
	designs = slices.Concat(designs, designsOf(old.Standings, most), designsOf(old.Challengers, most), designsOf(old.Race, most), designsOf(old.Finds, most),
		[]space.Design{old.Walk.Best.Design}, old.Candidates, designsOf(old.Confirmed, most), designsOf(old.Population, most))
	for _, d := range slices.DeleteFunc(designs, space.Design.IsUsers) {
		s.Candidates = append(s.Candidates, s.lab.Space.Mended(d))
	}
	if s.Finds = s.measuredV1(slices.Concat(old.Confirmed, old.Failed)); s.Finds == nil && s.front {
		s.Finds = s.measuredV1(old.Standings)
	}
	s.Step, s.Scored, s.Screened, s.History, s.Map = old.Step, old.Scored, old.Simulated, old.History, old.Map
	s.Verification.Looks = len(old.Failed) + min(len(old.Confirmed), 1)
	b.Spent, b.Pace, b.Elapsed, b.Proposals = old.Spent, old.Pace, old.Elapsed, old.Proposals
	if b.counted() && b.seconds > 0 { // the clock, too, must leave time for a verification
		b.seconds = max(b.seconds, b.Elapsed+b.heldBack(b.seconds, true))
	}
	if old.Proven { // a proof is made again, over the space as the levers now reach it
		b.Spent, b.Proposals, s.Scored, s.History = 0, 0, 0, nil
		return settings, nil
	}
	const raceShare, rounding = 0.1, 1e-9
	if old.Closing && b.Total <= old.Budget*(1+rounding) {
		s.Round, s.Settled, b.Extra = 1, true, max(b.Spent-b.searchEnd(), 0)
		return settings, nil
	}
	b.RoundEnd = b.Spent + raceShare*b.Total
	if b.RoundEnd > b.searchEnd() { // the race and a verification get their time, whatever is left
		b.Extra = b.RoundEnd - b.searchEnd()
	}
	s.Round, s.Agenda = min(old.Round, 1), []task{oneRace}
	s.beginStage()
	return settings, nil
}
