package families

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/spillway/models"
)

// Video is the system of Chan, Guo, Wong and Zukerman (2015): peers that each share their
// bandwidth among at most so many Streams, and hold copies of files. A file has copies in
// proportion to its popularity, placed at random and as evenly as they can be.
type Video struct {
	Peers, Streams, Files, Copies int
	// File m has a popularity in proportion to m^−Skew.
	Skew float64
	// Viewers each ask for one file an hour. The peers are among them, and need no other
	// for a file that they hold.
	Viewers int
	// Work is the hours that a peer takes to send one file alone.
	Work float64
	// Hunt tries a file's holders in random order, and not in one that is drawn once.
	Hunt bool
	Seed uint64
}

const mostPeers, mostFiles, mostCopies, mostViewers, mostSkew, leastWork, mostWork = 10_000, 50_000, 1_000_000, 1_000_000_000, 3, 1e-6, 1000

// Generate draws one placement. Each file is a type, whose route lists its holders.
func (f Video) Generate() (*models.System, error) {
	if err := cmp.Or(within("the number of peers", f.Peers, 1, mostPeers), within("the number of streams", f.Streams, 1, mostServers),
		within("the number of files", f.Files, 1, mostFiles), within("the number of copies", f.Copies, f.Files, min(f.Files*f.Peers, mostCopies)),
		within("the number of viewers", f.Viewers, f.Peers+1, mostViewers), within("the skew", f.Skew, 0, mostSkew), within("the work", f.Work, leastWork, mostWork)); err != nil {
		return nil, err
	}
	s := &models.System{TimeUnit: "h"}
	for g := range f.Peers {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprintf("p%d", g+1), Servers: f.Streams, Layer: 1, Cost: 1, Shared: true})
	}
	// tail sums the popularity of each file and all after it.
	popularity, tail := make([]float64, f.Files), make([]float64, f.Files+1)
	for m := f.Files - 1; m >= 0; m-- {
		popularity[m] = math.Pow(float64(m+1), -f.Skew)
		tail[m] = tail[m+1] + popularity[m]
	}
	peers, left := dealer{rng: rand.New(rand.NewPCG(f.Seed, 0)), peers: f.Peers}, f.Copies
	for m := range f.Files {
		later := f.Files - m - 1
		copies := min(max(int(math.Round(float64(left)*popularity[m]/tail[m])), 1), f.Peers, left-later)
		left -= copies
		holders := peers.deal(copies)
		t := models.Traffic{Name: fmt.Sprintf("f%d", m+1), Rate: float64(f.Viewers-copies) * popularity[m] / tail[0], Service: f.Work, Route: models.Route(holders...)}
		if f.Hunt && copies > 1 {
			t.Route = []models.Step{{Any: copies, Groups: holders}}
		}
		s.Traffic = append(s.Traffic, t)
	}
	return s, s.Validate()
}

// dealer deals the peers from one shuffled deck after another.
type dealer struct {
	rng   *rand.Rand
	peers int
	deck  []int
}

// deal returns n distinct peers. One that would come twice stays in the deck.
func (d *dealer) deal(n int) (hand []int) {
	for len(hand) < n {
		if len(d.deck) == 0 {
			d.deck = d.rng.Perm(d.peers)
		}
		i := slices.IndexFunc(d.deck, func(g int) bool { return !slices.Contains(hand, g) })
		d.deck[0], d.deck[i] = d.deck[i], d.deck[0]
		hand, d.deck = append(hand, d.deck[0]), d.deck[1:]
	}
	return hand
}
