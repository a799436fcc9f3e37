# A layer split for a CDN: how many nodes should be held back as a second tier?
#
# Each request tries four of 36 nodes at random. Fewer requests are refused if
# some nodes take only what the others have turned away.
version: 1
name: Content delivery network

groups:
  # A pool: node-1 to node-36, each able to serve 8 streams at once.
  - {name: node, count: 36, servers: 8}

traffic:
  # A hunt tries distinct groups in random order.
  - {name: video, rate: 20/min, service: 10 min, route: [{any: 4, of: node}]}
  - {name: clips, rate: 3/min, service: 10 min, route: [{any: 4, of: node}]}

optimize:
  vary:
    # The search picks each node's layer, and how many of the four attempts go
    # to each layer.
    layers: {max: 3}
  minimize: blocking

run: {seed: 1, time: 20s}
