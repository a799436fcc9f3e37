# Video on demand: which peers should hold the copies of each film?
#
# A peer shares its bandwidth among its viewers, and refuses one more than it can
# keep playing. For a larger system, see `spillway generate video`.
version: 1
name: Eight films on six peers

groups:
  # Up to five streams share each of peer-1 to peer-6.
  - {name: peer, count: 6, servers: 5, shared: true}

traffic:
  # A route lists the peers that hold a copy, in the order in which they are tried.
  # `service` is the time that a peer takes to send the film to one viewer alone.
  - {name: film 1, rate: 6/h, service: 12 min, route: [peer-1, peer-2, peer-3]}
  - {name: film 2, rate: 4/h, service: 12 min, route: [peer-2, peer-1, peer-4]}
  - {name: film 3, rate: 3/h, service: 12 min, route: [peer-3, peer-1]}
  - {name: film 4, rate: 2.5/h, service: 12 min, route: [peer-5, peer-6]}
  - {name: film 5, rate: 2/h, service: 12 min, route: [peer-2, peer-3]}
  - {name: film 6, rate: 2/h, service: 12 min, route: [peer-4, peer-5]}
  - {name: film 7, rate: 1.5/h, service: 12 min, route: [peer-6, peer-4]}
  - {name: film 8, rate: 1/h, service: 12 min, route: [peer-5, peer-6]}

optimize:
  vary:
    # Each film keeps its number of copies. Nothing limits how many a peer holds:
    # give a film `allowed` peers to keep it off the others.
    routes: {}
  minimize: blocking

run: {seed: 1, time: 10s}
