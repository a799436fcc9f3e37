# Staffing a multi-skill call centre: the cheapest teams that meet the targets.
#
# A call that finds no free agent counts as lost: there is no queue.
version: 1
name: Multi-skill call centre

# `cost` is for one agent. Agents with more skills cost more.
groups:
  - {name: sales, servers: 16, cost: 20}
  - {name: billing, servers: 12, cost: 20}
  - {name: technical, servers: 22, cost: 26}
  - {name: sales and billing, servers: 4, cost: 23}
  - {name: all-round, servers: 4, cost: 31}

traffic:
  - {name: sales, rate: 150/h, service: 4.5min, route: [sales, sales and billing, all-round]}
  - {name: billing, rate: 110/h, service: 4min, route: [billing, sales and billing, all-round]}
  - {name: technical, rate: 85/h, service: 11min, route: [technical, all-round]}

optimize:
  vary:
    # With no `total`, the search is free to hire and to cut.
    servers: {min: 0, max: 40}
  # For the whole trade-off instead, write `minimize: [cost, blocking]` and remove
  # the constraints.
  minimize: cost
  subject_to:
    - {metric: blocking, traffic: sales, max: 0.01}
    - {metric: worst_blocking, max: 0.03}
  scenarios:
    - {name: campaign, load: 1.25, traffic: sales}

run: {seed: 1, time: 20s}
