version: 1
groups: [{name: g, count: 5, servers: 14}]
traffic:
  - {name: a, rate: 10, route: [g-1, g-2]}
  - {name: b, rate: 8, route: [g-2, g-3]}
  - {name: c, rate: 7, route: [g-3, g-4]}
  - {name: d, rate: 6, route: [g-4, g-5]}
  - {name: e, rate: 5, route: [g-5, g-1]}
optimize:
  vary: {servers: {min: 2, max: 20}}
  minimize: cost
  subject_to: [{metric: blocking, max: 0.03}]
