# Admission control: stop overflow from feeding on itself in a cellular network.
#
# A call served by a farther cell holds its channel longer. Under load, such
# calls crowd out others, which overflow in turn, and the network collapses.
version: 1
name: Cellular network

groups:
  - {name: cell, count: 48, servers: 16}

traffic:
  - {name: calls, rate: 275/min, service: 2 min, route: [{any: 3, of: cell}]}

# The holding time is multiplied by this after 0, 1, and 2 or more overflows.
overflow_penalty: [1, 2, 3]

optimize:
  vary:
    # r: a call that has overflowed needs more than r free channels.
    reserve: {min: 0, max: 3}
    # Ω*: a call gives up when its estimate of the number of full cells reaches
    # this. "off" is always tried too. Add `per: group` to tune each cell.
    omega: {min: 2, max: 16}
  minimize: blocking

run: {seed: 1, time: 20s}
