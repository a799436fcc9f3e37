// Package models describes overflow loss systems and the design problems posed
// on them, and reads, checks, writes and generates them.
//
// A [System] is a list of server groups and a list of traffic types, each with
// a route: the groups that a request tries in order before it is lost. A
// [Problem] adds what may change and what to aim for. Both are plain values.
// Groups are referred to by their index in [System.Groups].
package models
