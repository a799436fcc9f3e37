package models

import (
	"slices"
	"strconv"
	"time"

	"go.yaml.in/yaml/v3"
)

func (r *reader) optimize(n *yaml.Node, p *Problem) {
	f := r.fields(n, "optimize", "vary", "minimize", "subject_to", "scenarios", "across_scenarios", "max_changes")
	p.Vary, p.MaxChanges = r.vary(f.values["vary"]), f.positive("max_changes")
	for _, item := range r.oneOrMore(f.values["minimize"]) {
		p.Minimize = append(p.Minimize, r.metric(item, "minimize", "metric", "traffic", "weight", "sum", "within").quantity())
	}
	for _, item := range f.list("subject_to") {
		c := r.fields(item, "a constraint", "metric", "traffic", "weight", "sum", "max", "within")
		c.require("max")
		p.SubjectTo = append(p.SubjectTo, c.constraint())
	}
	for _, item := range f.list("scenarios") {
		sc := r.fields(item, "a scenario", "name", "load", "traffic", "closed", "weight")
		sc.require("name")
		if sc.has("traffic") {
			sc.require("load")
		}
		p.Scenarios = append(p.Scenarios, Scenario{Name: sc.text("name"), Load: sc.share("load", 1), Traffic: sc.text("traffic"),
			Closed: r.groups(sc.values["closed"]), Weight: sc.share("weight", 1)})
	}
	p.MeanOfScenarios = f.choice("across_scenarios", "worst", "mean") == "mean"
}

// shareMetrics are those whose limit may be given in per cent.
var shareMetrics = []Metric{Blocking, WorstBlocking, Overflow, PeakBlocking, Late}

// isTime reports whether a limit on the quantity may have a unit.
func (q Quantity) isTime() bool {
	return len(q) > 0 && !slices.ContainsFunc(q, func(t Term) bool { return t.Metric != Wait && t.Metric != Travel })
}

func (f fields) constraint() Constraint {
	q := f.quantity()
	if q.isTime() {
		return Constraint{Quantity: q, Max: f.duration("max")}
	}
	for _, term := range q {
		if !slices.Contains(shareMetrics, term.Metric) {
			return Constraint{Quantity: q, Max: f.number("max", 0)}
		}
	}
	c := Constraint{Quantity: q, Max: f.share("max", 0)}
	if n := f.values["max"]; c.Max > 1 && len(q) == 1 && q[0].Weight == 1 && inPerCent.MatchString(n.Value) {
		f.r.fail(n, "write at most 100%", "%s is a share, but max is %s", q[0].Metric, describe(n))
	}
	return c
}

// metric reads a mapping, for which a metric's bare name may stand.
func (r *reader) metric(n *yaml.Node, what string, keys ...string) fields {
	if n.Kind == yaml.ScalarNode {
		return fields{r: r, node: n, what: what, values: map[string]*yaml.Node{"metric": n}}
	}
	return r.fields(n, what, keys...)
}

func (f fields) quantity() Quantity {
	if !f.has("sum") {
		return Quantity{f.term()}
	}
	if f.has("metric") || f.has("traffic") || f.has("weight") || f.has("within") {
		f.r.fail(f.node, "move metric, traffic, weight and within into the items of the sum", "%s has both a sum and a metric", f.what)
	}
	var q Quantity
	for _, item := range f.list("sum") {
		q = append(q, f.r.metric(item, "an item of a sum", "metric", "traffic", "weight", "within").term())
	}
	return q
}

func (f fields) term() Term {
	f.require("metric")
	t := Term{Metric: Metric(f.choice("metric", metricNames...)), Traffic: f.text("traffic"), Weight: f.number("weight", 1), Within: f.duration("within")}
	if t.Metric == Late && !f.has("within") {
		f.r.fail(f.node, "write {metric: late, within: 8min}", "late needs `within`, the time that wait and travel may take")
	}
	return t
}

func (r *reader) vary(n *yaml.Node) Vary {
	f := r.fields(n, "vary", "routes", "layers", "servers", "reserve", "omega", "traffic_reserve")
	var v Vary
	if f.has("routes") {
		routes := r.fields(f.values["routes"], "routes", "length", "keep_first", "most_free")
		v.Routes = &VaryRoutes{Length: routes.positive("length"), KeepFirst: routes.flag("keep_first"), MostFree: routes.flag("most_free")}
	}
	if f.has("layers") {
		layers := r.fields(f.values["layers"], "layers", "max")
		layers.require("max")
		v.Layers = &VaryLayers{Max: layers.count("max", 0)}
	}
	if f.has("servers") {
		servers := r.fields(f.values["servers"], "servers", "min", "max", "total", "per")
		v.Servers = &VaryServers{Min: servers.count("min", 0), PerShift: servers.choice("per", "group", "shift") == "shift"}
		if servers.has("total") {
			v.Servers.Total = new(servers.count("total", 0))
		} else {
			servers.require("max")
		}
		v.Servers.Max = servers.count("max", max(servers.count("total", 0), v.Servers.Min))
	}
	if f.has("reserve") {
		v.Reserve = new(r.fields(f.values["reserve"], "reserve", "min", "max", "per").span(0))
	}
	if f.has("omega") {
		v.Omega = new(r.fields(f.values["omega"], "omega", "min", "max", "per").span(1))
	}
	for _, item := range f.list("traffic_reserve") {
		entry := r.fields(item, "traffic_reserve", "traffic", "min", "max", "per")
		entry.require("traffic")
		v.TrafficReserve = append(v.TrafficReserve, VaryTrafficReserve{Traffic: entry.text("traffic"), Range: entry.span(0)})
	}
	return v
}

func (f fields) span(lowest int) Range {
	f.require("max")
	return Range{Min: f.count("min", lowest), Max: f.count("max", 0), PerGroup: f.choice("per", "system", "group") == "group"}
}

func (r *reader) run(n *yaml.Node) Run {
	f := r.fields(n, "run", "seed", "threads", "time", "evaluations", "scorer", "method", "arrivals", "precision")
	run := Run{
		Threads: f.count("threads", 0), Evaluations: int64(f.positive("evaluations")), Arrivals: int64(f.positive("arrivals")),
		Scorer: f.text("scorer"), Method: f.text("method"), Precision: f.share("precision", 0),
	}
	if f.has("seed") {
		seed, err := strconv.ParseUint(f.text("seed"), 10, 64)
		if err != nil {
			seed = uint64(f.count("seed", 0))
		}
		run.Seed = &seed
	}
	if f.has("time") {
		var err error
		if run.Time, err = time.ParseDuration(f.text("time")); err != nil || run.Time <= 0 {
			r.fail(f.values["time"], "write it with a unit, such as 90s, 10m or 8h", "time is %s, which is not a positive duration", describe(f.values["time"]))
		}
	}
	if f.has("precision") && (run.Precision <= 0 || run.Precision >= 1) {
		r.fail(f.values["precision"], "write a share such as 0.01", "precision must lie between 0 and 1, but is %v", run.Precision)
	}
	return run
}
