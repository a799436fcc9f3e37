// Package objectives turns results into the figures by which designs are
// judged: objectives and constraints, over the scenarios of a problem.
package objectives
