# Every key of format version 1 for a system that varies. It is not a sensible system.
version: 1
period: 1week
profiles:
  - {name: weekly, factors: [1.2, 1.2, 1.2, 1.2, 1.2, 1, 0]}
shifts:
  - {name: day, start: "07:30"}
  - {name: night, start: 20h}
uncertainty: {each: 10%, all: 0.05}
groups:
  - {name: North, servers: 20, by_shift: {night: 14}}
  - {name: South, servers: 5}
traffic:
  - {name: calls, rate: 12/h, profile: weekly, service: 1h, route: [North, South]}
optimize:
  vary:
    servers: {min: 0, max: 40, per: shift}
  minimize: cost
  subject_to:
    - {metric: peak_blocking, max: 5%}
