package grading

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

const mostLarsonServers = 2000

// LarsonObjection says why the hypercube approximation does not apply, or
// returns "".
func LarsonObjection(s *models.System) string {
	if s.Servers() > mostLarsonServers {
		return fmt.Sprintf("treats each server apart, and its limit is %d of them", mostLarsonServers)
	}
	for _, t := range s.Traffic {
		// Only a hunt that tries all its groups is sure to reach each.
		sure, tried, servers := 0, map[int]bool{}, 0
		for _, step := range t.Route {
			var fresh []int
			for _, g := range step.Members() {
				if !tried[g] {
					fresh = append(fresh, g)
				}
			}
			for i := 0; i < len(fresh) && len(fresh) <= max(step.Any, 1); i++ {
				tried[fresh[i]], sure, servers = true, sure+1, servers+s.Groups[fresh[i]].Servers
			}
		}
		if servers < s.Servers() {
			return fmt.Sprintf("needs full availability, but the route of %q is sure to reach only %d of the %d groups", t.Name, sure, len(s.Groups))
		}
	}
	return ""
}

// Larson is the hypercube approximation of Larson (1975). With full availability
// the blocking is Erlang's for all the servers; what it approximates is who is
// served where. A group counts as its servers tried one after another.
//
// The chance that a request is served by its (j+1)th server is taken to be that
// of j random servers being busy and the next idle, scaled by how busy its own
// are against the mean.
func Larson(ctx context.Context, net *flow.Network, _ bool) (*flow.Outcome, error) {
	s := net.System
	load, servers := s.Load(), s.Servers()
	blocking := erlang.B(load, servers)
	served, lost := make([]float64, len(net.Class)), make([]float64, len(net.Streams))
	for i, stream := range net.Streams {
		lost[i] = stream.Load * blocking
	}
	if load == 0 || servers == 0 {
		return net.Outcome(served, lost, nil), nil
	}
	mean, chance := load*(1-blocking)/float64(servers), randomDispatch(load, servers)
	first := make([]int, len(s.Groups)+1)
	for g, group := range s.Groups {
		first[g+1] = first[g] + group.Servers
	}
	busy, next, weights := make([]float64, servers), make([]float64, servers), make([]float64, servers)
	floats.AddConst(mean, busy)
	for range 5000 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		clear(next)
		clear(served)
		for _, stream := range net.Streams {
			eachServer := func(visit func(cell, server, j int)) {
				for cell, j := stream.Start, 0; cell < stream.End; cell++ {
					for server := first[net.Class[cell]]; server < first[net.Class[cell]+1]; server, j = server+1, j+1 {
						visit(cell, server, j)
					}
				}
			}
			ahead := 0.0
			eachServer(func(_, server, j int) {
				weights[j], ahead = chance[j]+ahead+math.Log1p(-busy[server]), ahead+math.Log(busy[server]/mean)
			})
			total := floats.LogSumExp(weights)
			eachServer(func(cell, server, j int) {
				taken := stream.Load * (1 - blocking) * math.Exp(weights[j]-total)
				served[cell] += taken
				next[server] += taken
			})
		}
		change := 0.0
		for server, taken := range next {
			// The load offered to it is taken/(1 − busy), and it has one server.
			updated := min(max(taken/(1-busy[server]+taken), 1e-300), 1-1e-15)
			change, busy[server] = max(change, math.Abs(updated-busy[server])), (updated+busy[server])/2
		}
		if change < 1e-10 {
			return net.Outcome(served, lost, nil), nil
		}
	}
	outcome := net.Outcome(served, lost, nil)
	outcome.Warnings = append(outcome.Warnings, "the workloads did not converge; the blocking is right, but the use of each group may be far off")
	return outcome, nil
}

// randomDispatch returns, for each j, the logarithm of the chance that j random
// servers of Erlang's system are busy and one more is idle.
func randomDispatch(load float64, servers int) []float64 {
	terms := make([]float64, servers) // the log of π(n) · P(j given servers are busy | n)
	for n := 1; n < servers; n++ {
		terms[n] = terms[n-1] + math.Log(load/float64(n))
	}
	chance, idle := make([]float64, servers), make([]float64, servers)
	for j := range chance {
		for n := j; n < servers; n++ {
			idle[n] = terms[n] + math.Log(float64(servers-n)/float64(servers-j))
			terms[n] += math.Log(float64(n-j) / float64(servers-j))
		}
		chance[j] = floats.LogSumExp(idle[j:])
	}
	return chance
}
