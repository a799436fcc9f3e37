# Staffing a multi-skill call centre: the cheapest teams that answer in time.
#
# A call tries its teams in order. If all are busy it waits, and an agent who comes
# free takes the call that has waited longest of those that the team can answer.
version: 1
name: Multi-skill call centre

# `cost` is for one agent. Agents with more skills cost more.
groups:
  - {name: sales, servers: 14, cost: 20}
  - {name: billing, servers: 10, cost: 20}
  - {name: technical, servers: 20, cost: 26}
  - {name: sales and billing, servers: 3, cost: 23}
  - {name: all-round, servers: 3, cost: 31, max_servers: 6}

# `patience` is the mean time after which a waiting caller hangs up.
traffic:
  - name: sales
    rate: 150/h
    service: 4.5min
    route: [sales, sales and billing, all-round]
    when_full: wait
    patience: 90s
  - name: billing
    rate: 110/h
    service: 4min
    route: [billing, sales and billing, all-round]
    when_full: wait
    patience: 3min
  - name: technical
    rate: 85/h
    service: 11min
    service_at: {all-round: 13min} # slower than the specialists
    route: [technical, all-round]
    when_full: wait
    patience: 5min

optimize:
  vary:
    # With no `total`, the search is free to hire and to cut.
    servers: {min: 0, max: 30}
  # For the whole trade-off instead, write
  # `minimize: [cost, {metric: late, within: 20s}]` and remove the constraints.
  minimize: cost
  subject_to:
    # A service level of 80 % in 20 seconds, on every skill.
    - {metric: late, within: 20s, traffic: sales, max: 20%}
    - {metric: late, within: 20s, traffic: billing, max: 20%}
    - {metric: late, within: 20s, traffic: technical, max: 20%}
    # Those who hang up are the ones lost.
    - {metric: blocking, max: 8%}
  scenarios:
    - {name: campaign, load: 1.25, traffic: sales}

run: {seed: 1, time: 20s}
