# Cooperative sleeping: which base stations can be switched off at night?
#
# After Wu, Wong, Chan and Zukerman (2020). A station shares its bandwidth among up
# to 10 requests, and its neighbours serve its cell while it sleeps. It draws 10 W
# asleep and at least 266.8 W awake, so being awake costs 256.8. The cost leaves out
# the power that follows the load, which is at most 40 W a station.
version: 1
name: Seven base stations at night

groups:
  # A station with no servers is asleep.
  - {name: station, count: 7, servers: 10, shared: true, cost: 0, open_cost: 256.8}

traffic:
  # Every station can reach every cell.
  - {name: sessions, rate: 3.5/s, service: 1 s, route: [{any: 7, of: station}]}

optimize:
  vary:
    servers: {min: 0, max: 10}
  # `minimize: [cost, blocking]` gives the whole trade-off instead.
  minimize: cost
  subject_to:
    - {metric: blocking, max: 0.01}

run: {seed: 1, time: 10s}
