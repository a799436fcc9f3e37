// Package optimize searches for a better design of an overflow loss system and
// verifies it.
//
// [Run] works in stages of rising cost. A genetic algorithm and annealing
// explore with an approximation; the method "conditioned" gives a second
// opinion; the finalists race by simulation; and the search goes on by
// simulation among the leader's neighbours. The winner's figures come from
// random numbers that played no part in choosing it. docs/search.md has the
// details.
package optimize
