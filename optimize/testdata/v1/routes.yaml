version: 1
groups: [{name: g, count: 7, servers: 5}]
traffic:
  - {name: a, rate: 5.5, route: [g-1, g-2]}
  - {name: b, rate: 4, route: [g-2, g-3]}
  - {name: c, rate: 3.5, route: [g-1, g-3]}
  - {name: d, rate: 3, route: [g-4, g-2]}
  - {name: e, rate: 2.5, route: [g-5, g-1]}
  - {name: f, rate: 2, route: [g-6, g-4]}
  - {name: h, rate: 1.5, route: [g-3, g-7]}
  - {name: i, rate: 1, route: [g-2, g-5]}
optimize: {vary: {routes: {}}}
