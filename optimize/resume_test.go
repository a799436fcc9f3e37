package optimize

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"testing"
	"time"

	"example.com/spillway/optimize/internal/merit"
)

func resumed(t *testing.T, problem string, o Options) *search {
	t.Helper()
	s, err := newSearch(problemIn(t, "v1", problem), o)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// finish runs a search to its end, and returns its checkpoint.
func finish(t *testing.T, s *search) (checkpoint []byte) {
	t.Helper()
	s.options.Save = func(data []byte) error { checkpoint = data; return nil }
	if err := s.run(t.Context()); err != nil {
		t.Fatal(err)
	}
	if err := s.save(); err != nil {
		t.Fatal(err)
	}
	return checkpoint
}

func TestALargerBudgetKeepsAVerifiedDesignThatWasInNoRace(t *testing.T) {
	t.Parallel()
	s := resumed(t, "cost.yaml", Options{Seed: 1, Evaluations: 600})
	finish(t, s)
	best := s.best().Design
	s.Standings = s.Standings[1:] // as after a repair
	if same(best, s.baseline) || same(best, merit.Designs(s.Standings)[0]) {
		t.Fatal("the best design must be neither the baseline nor the leader of the race")
	}
	if s = resumed(t, "cost.yaml", Options{Seed: 1, Evaluations: 5000, Resume: finish(t, s)}); s.Closing || !same(s.leader(), best) {
		t.Error("the search does not go on from its verified design")
	}
}

// sampleV1 returns the problem and the options with which a sample of version 1 goes on.
func sampleV1(t *testing.T, file string) (string, Options) {
	t.Helper()
	var cuts []struct {
		File, Problem string
		Seed          uint64
		Evaluations   int64
	}
	if err := json.Unmarshal(read(t, "v1", "index.json"), &cuts); err != nil {
		t.Fatal(err)
	}
	for _, c := range cuts {
		if c.File == file {
			return c.Problem, Options{Seed: c.Seed, Evaluations: c.Evaluations, Resume: read(t, "v1", file)}
		}
	}
	t.Fatal("no sample", file)
	return "", Options{}
}

func TestASearchThatVersion1EndedIsOnlyVerifiedAgain(t *testing.T) {
	t.Parallel()
	problem, o := sampleV1(t, "loading.checkpoint")
	s := resumed(t, problem, o)
	leader := s.leader()
	s.options.Progress = func(at Progress) {
		if at.Stage == racing {
			t.Fatal("a short race may overrule its design")
		}
	}
	if finish(t, s); !same(s.best().Design, leader) || !s.best().Trial.Final {
		t.Error("its design was not verified and kept")
	}
}

func TestTimeAddedForAMigrationDoesNotSwellALargerBudget(t *testing.T) {
	t.Parallel()
	problem, o := sampleV1(t, "loading.checkpoint")
	o.Evaluations = 1
	s := resumed(t, problem, o)
	if s.Budget.Extra == 0 {
		t.Fatal("the sample needs no time beyond its budget")
	}
	o.Evaluations, o.Resume = 1e6, finish(t, s)
	got := resumed(t, problem, o).Budget.Total
	if o.Resume = nil; got != resumed(t, problem, o).Budget.Total {
		t.Errorf("the budget is %v, which is not what was given", got)
	}
}

func TestAProofThatIsMadeAgainCountsItsDesignsOnce(t *testing.T) {
	t.Parallel()
	var old runV1
	old.Seed, old.Scorer, old.State.Proven, old.State.Scored, old.State.Pace = 1, "iesa+", true, 500, 1
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(old); err != nil {
		t.Fatal(err)
	}
	s := resumed(t, "cost.yaml", Options{Seed: 1, Evaluations: 600})
	if _, err := migrate(s, &body); err != nil || s.Scored != s.Budget.Proposals {
		t.Errorf("%d designs count as scored, of %d proposed (%v)", s.Scored, s.Budget.Proposals, err)
	}
}

func TestVersion1IsVerifiedThoughItsClockHasRunOut(t *testing.T) {
	t.Parallel()
	problem, o := sampleV1(t, "loading.checkpoint")
	o.Time = time.Duration(resumed(t, problem, o).Budget.Elapsed * float64(time.Second))
	if b := resumed(t, problem, o).Budget; b.seconds <= b.Elapsed {
		t.Errorf("%v s are spent of %v, so its design would be left unverified", b.Elapsed, b.seconds)
	}
}

func TestALargerTimeThatIsAlreadySpentKeepsTheVerification(t *testing.T) {
	t.Parallel()
	s := resumed(t, "cost.yaml", Options{Seed: 1, Evaluations: 600})
	finish(t, s)
	s.Budget.Spent = 10
	if s = resumed(t, "cost.yaml", Options{Seed: 1, Time: 5 * time.Second, Resume: finish(t, s)}); !s.best().Trial.Final {
		t.Error("the verification was dropped, with no time for another")
	}
}

func TestAVerificationByCountFitsItsStepToTheClock(t *testing.T) {
	t.Parallel()
	s := resumed(t, "routes.yaml", Options{Seed: 1, Evaluations: 1e6, Time: time.Second})
	s.planClosing()
	s.beginStage()
	s.Budget.last = time.Now()
	done, err := stepVerification(s, t.Context(), s.Budget.turn())
	if err != nil || done.Work > s.Budget.seconds {
		t.Errorf("a step of %v s, with %v s on the clock (%v)", done.Work, s.Budget.seconds, err)
	}
}
