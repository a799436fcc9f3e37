package policy

import (
	"fmt"
	"slices"

	"example.com/spillway/models"
)

// Use is a group that a waiting request may take, as if after so many overflows.
type Use struct {
	Group, Overflows int
	// Away says that it is not the request's first choice.
	Away bool
}

// Uses returns every group on a type's route, each once. All those of a hunt count
// as its first attempt, whichever of them the request tried.
func Uses(t *models.Traffic) (uses []Use) {
	overflows := 0
	for i, step := range t.Route {
		for k, g := range step.Members() {
			if i == 0 || !slices.ContainsFunc(uses, func(u Use) bool { return u.Group == g }) {
				uses = append(uses, Use{g, overflows, i > 0 || k > 0 && step.MostFree && step.Any == len(step.Groups)})
			}
		}
		if overflows++; !step.MostFree {
			overflows += max(step.Any-1, 0)
		}
	}
	return uses
}

// Queues is where requests wait. Types with the same uses and reserves share a queue.
type Queues struct {
	Count int
	// Of is by type, and −1 for one that does not wait. At is by group.
	Of []int
	At [][]Claim
}

// Claim is a queue that a group serves. Type is one of the queue's.
type Claim struct {
	Queue, Type int
	Use
}

// Queues returns those of a system that has [Waits].
func (p *Policy) Queues() *Queues {
	s := p.System
	q, known := &Queues{Of: slices.Repeat([]int{-1}, len(s.Traffic)), At: make([][]Claim, len(s.Groups))}, map[string]int{}
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if !t.Waits {
			continue
		}
		uses := Uses(t)
		key := fmt.Sprint(uses, t.Reserve, t.ReserveAt)
		if _, ok := known[key]; !ok {
			for _, use := range uses {
				q.At[use.Group] = append(q.At[use.Group], Claim{q.Count, m, use})
			}
			known[key], q.Count = q.Count, q.Count+1
		}
		q.Of[m] = known[key]
	}
	return q
}

// Honours reports whether a claim's group has room for its queue.
func (r *Router) Honours(c *Claim) bool {
	return r.Busy[c.Group] < r.limit(c.Type, c.Group, c.Overflows)
}

// Resume makes a waiting request the latest, as it takes a server by a claim.
func (r *Router) Resume(c *Claim) { r.Overflows, r.Diverted, r.estimate = c.Overflows, c.Away, 0 }
