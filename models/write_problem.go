package models

import (
	"strconv"

	"go.yaml.in/yaml/v3"
)

func (w writer) optimize(p *Problem) *yaml.Node {
	o := block().putFilled("vary", p.Vary.tree()).putIf(p.MaxChanges > 0, "max_changes", intNode(p.MaxChanges))
	objectives := listOf(p.Minimize, 0, func(q Quantity) *yaml.Node {
		if len(q) == 1 && q[0].Traffic == "" && q[0].Weight == 1 && q[0].Metric != Late {
			return textNode(string(q[0].Metric))
		}
		return w.quantity(q).Node
	})
	if len(p.Minimize) == 1 {
		o.put("minimize", objectives.Content[0])
	} else {
		o.putFilled("minimize", objectives)
	}
	return o.
		putFilled("subject_to", listOf(p.SubjectTo, 0, func(c Constraint) *yaml.Node {
			if c.Quantity.isTime() {
				return w.quantity(c.Quantity).put("max", w.time(c.Max)).Node
			}
			return w.quantity(c.Quantity).put("max", floatNode(c.Max)).Node
		})).
		putFilled("scenarios", listOf(p.Scenarios, 0, func(sc Scenario) *yaml.Node {
			return inline().put("name", textNode(sc.Name)).
				putIf(sc.Load != 1 || sc.Traffic != "", "load", floatNode(sc.Load)).
				putIf(sc.Traffic != "", "traffic", textNode(sc.Traffic)).
				putFilled("closed", w.names(sc.Closed)).
				putIf(sc.Weight != 1, "weight", floatNode(sc.Weight)).Node
		})).
		putIf(p.MeanOfScenarios, "across_scenarios", textNode("mean")).Node
}

func (w writer) quantity(q Quantity) object {
	if len(q) == 1 {
		return object{w.term(q[0])}
	}
	return inline().put("sum", listOf(q, yaml.FlowStyle, w.term))
}

func (w writer) term(t Term) *yaml.Node {
	return inline().put("metric", textNode(string(t.Metric))).
		putIf(t.Traffic != "", "traffic", textNode(t.Traffic)).
		putIf(t.Metric == Late, "within", w.time(t.Within)).
		putIf(t.Weight != 1, "weight", floatNode(t.Weight)).Node
}

func (o object) putRange(r Range) *yaml.Node {
	return o.put("min", intNode(r.Min)).put("max", intNode(r.Max)).putIf(r.PerGroup, "per", textNode("group")).Node
}

func (v *Vary) tree() *yaml.Node {
	o := block()
	if r := v.Routes; r != nil {
		o.put("routes", inline().putIf(r.Length > 0, "length", intNode(r.Length)).putIf(r.KeepFirst, "keep_first", literal("true")).
			putIf(r.MostFree, "most_free", literal("true")).Node)
	}
	if v.Layers != nil {
		o.put("layers", inline().put("max", intNode(v.Layers.Max)).Node)
	}
	if s := v.Servers; s != nil {
		servers := inline().put("min", intNode(s.Min)).put("max", intNode(s.Max))
		if s.Total != nil {
			servers.put("total", intNode(*s.Total))
		}
		o.put("servers", servers.putIf(s.PerShift, "per", textNode("shift")).Node)
	}
	if v.Reserve != nil {
		o.put("reserve", inline().putRange(*v.Reserve))
	}
	if v.Omega != nil {
		o.put("omega", inline().putRange(*v.Omega))
	}
	return o.putFilled("traffic_reserve", listOf(v.TrafficReserve, 0, func(t VaryTrafficReserve) *yaml.Node {
		return inline().put("traffic", textNode(t.Traffic)).putRange(t.Range)
	})).Node
}

func (r Run) tree() *yaml.Node {
	o := inline()
	if r.Seed != nil {
		o.put("seed", literal(strconv.FormatUint(*r.Seed, 10)))
	}
	return o.putIf(r.Threads > 0, "threads", intNode(r.Threads)).
		putIf(r.Time > 0, "time", textNode(r.Time.String())).
		putIf(r.Evaluations > 0, "evaluations", intNode(int(r.Evaluations))).
		putIf(r.Scorer != "", "scorer", textNode(r.Scorer)).
		putIf(r.Method != "", "method", textNode(r.Method)).
		putIf(r.Arrivals > 0, "arrivals", intNode(int(r.Arrivals))).
		putIf(r.Precision > 0, "precision", floatNode(r.Precision)).Node
}
