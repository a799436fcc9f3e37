version: 1
groups:
  - {name: North, servers: 4, min_servers: 2, max_servers: 8, open_cost: 50}
  - {name: South, servers: 3}
  - {name: East, servers: 0}
traffic:
  - name: calls
    rate: 3/h
    service: 1h
    service_at: {South: 70min}
    travel: {North: 6min, South: 11min, East: 9min}
    route: [North, {any: 2, of: [South, East], pick: most_free}]
    when_full: wait
    patience: 2min
optimize:
  vary:
    servers: {min: 0, max: 10}
    routes: {most_free: true}
  minimize: [{metric: late, within: 8min}, {sum: [travel, {metric: late, within: 12min, weight: 10}]}]
  subject_to:
    - {metric: wait, max: 30s}
    - {metric: late, within: 15min, max: 10%}
    - {sum: [wait, travel, {metric: late, within: 15min}], max: 20}
