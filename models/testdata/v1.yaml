# Every key of format version 1. It is not a sensible system.
version: 1
name: Sample
time_unit: day
groups:
  - {name: North, servers: 10, lat: 53.5, lon: -113.5}
  - {name: South, servers: 12, reserve: 2, omega: off}
  - {name: edge, count: 4, servers: 10, layer: 2, cost: 0.5}
traffic:
  - name: cardiac
    rate: 1.2
    service: 120h
    route: [North, South]
    allowed: [North, South, edge]
    lat: 53.4
    lon: -113.6
  - {name: web, rate: 20, route: [{any: 3, of: edge}], holding: {distribution: lognormal, cv: 2}, peakedness: 1.5}
  - {name: call, rate: 2, route: [edge-1, {all: [edge-2, edge-3]}], holding: deterministic, reserve: 1}
  - {name: elective, rate: 1, route: [North], reserve: {North: 2}}
  - {name: urgent, rate: 1, route: [North], when_full: exceed}
overflow_penalty: [1, 2, 3]
admission: {reserve: 1, omega: 6}
optimize:
  vary:
    routes: {length: 3, keep_first: true}
    layers: {max: 3}
    servers: {min: 4, max: 30, total: 62}
    reserve: {min: 0, max: 3}
    omega: {min: 3, max: 60, per: group}
    traffic_reserve: [{traffic: "elec*", min: 0, max: 5}]
  minimize:
    - blocking
    - sum: [{metric: cost, weight: 0.01}, {metric: overflow, traffic: "card*"}]
  subject_to:
    - {metric: blocking, traffic: elective, max: 0.25}
  scenarios:
    - {name: winter, load: 1.2, traffic: "card*"}
    - {name: outage, closed: [South], weight: 0.1}
  across_scenarios: mean
run: {seed: 1, threads: 2, time: 60s, evaluations: 1000, scorer: fpa, method: simulate, arrivals: 1e6, precision: 0.02}
