// Package evaluate finds the performance of an overflow loss system by a named
// method.
//
// [Lookup] and [Methods] give the methods, and [Method.Evaluate] runs one. A
// method that cannot represent a system refuses it with a [*RefusalError].
// [Compare] simulates several designs on common random numbers.
//
// Only "simulate", "exact" and "bounds" say how near the truth they are. The
// approximations can be wrong by orders of magnitude: see docs/accuracy.md.
package evaluate
