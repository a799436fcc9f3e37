# Channels for seven cells, with handover: which cells should have them?
#
# A call that finds its cell full borrows from a neighbour. A caller who moves to
# another cell hunts afresh, and is dropped if no channel is free. For a larger
# network, see `spillway generate cells`.
version: 1
name: A town centre and six suburbs

groups:
  - {name: Centre, servers: 8}
  - {name: N, servers: 8}
  - {name: NE, servers: 8}
  - {name: SE, servers: 8}
  - {name: S, servers: 8}
  - {name: SW, servers: 8}
  - {name: NW, servers: 8}

traffic:
  # `service` is the time until a call ends or leaves its cell, and `then` says
  # where it goes. What is left of the shares ends.
  - name: Centre calls
    rate: 6/min
    service: 2 min
    route: [Centre, {any: 2, of: [N, NE, SE, S, SW, NW]}]
    then: [{traffic: N calls, share: 15%}, {traffic: S calls, share: 15%}]
  - {name: N calls, rate: 2/min, service: 2 min, route: [N, Centre], then: [{traffic: Centre calls, share: 30%}]}
  - {name: NE calls, rate: 0.8/min, service: 2 min, route: [NE, N], then: [{traffic: N calls, share: 30%}]}
  - {name: SE calls, rate: 0.8/min, service: 2 min, route: [SE, S], then: [{traffic: S calls, share: 30%}]}
  - {name: S calls, rate: 2/min, service: 2 min, route: [S, Centre], then: [{traffic: Centre calls, share: 30%}]}
  - {name: SW calls, rate: 0.8/min, service: 2 min, route: [SW, S], then: [{traffic: S calls, share: 30%}]}
  - {name: NW calls, rate: 0.8/min, service: 2 min, route: [NW, N], then: [{traffic: N calls, share: 30%}]}

optimize:
  vary:
    servers: {min: 2, max: 24, total: 56}
  # The share of new calls that are refused or dropped.
  minimize: blocking

run: {seed: 1, time: 10s}
