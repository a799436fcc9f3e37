package models

import (
	"fmt"
	"strings"
)

// DescribeRoute puts the route of traffic type m in words, such as
// "North → any 2 of edge → A + B".
func (s *System) DescribeRoute(m int) string {
	steps := make([]string, len(s.Traffic[m].Route))
	for i, step := range s.Traffic[m].Route {
		var names []string
		for _, g := range step.Members() {
			names = append(names, s.Groups[g].Name)
		}
		if steps[i] = strings.Join(names, " + "); !step.IsHunt() {
			continue
		}
		of, head := strings.Join(names, ", "), s.Groups[step.Groups[0]]
		oneLayer, onePool := 0, 0
		for _, g := range s.Groups {
			if g.Layer == head.Layer {
				oneLayer++
			}
			if g.Pool == head.Pool && g.Pool != "" {
				onePool++
			}
		}
		for _, g := range step.Groups {
			if s.Groups[g].Layer != head.Layer {
				oneLayer = 0
			}
			if s.Groups[g].Pool != head.Pool {
				onePool = 0
			}
		}
		if len(names) == onePool {
			of = head.Pool
		} else if len(names) == oneLayer && oneLayer > 4 {
			of = fmt.Sprintf("the %d groups of layer %d", oneLayer, head.Layer)
		}
		switch steps[i] = fmt.Sprintf("any %d of %s", step.Any, of); {
		case step.MostFree && step.Any == len(step.Groups):
			steps[i] = "the most free of " + of
		case step.MostFree:
			steps[i] = "the most free of " + steps[i]
		}
	}
	return strings.Join(steps, " → ")
}
