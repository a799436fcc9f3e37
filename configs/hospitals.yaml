# Routing among hospitals: where should a full ICU send its patients?
#
# Ten imaginary hospitals each try their two nearest neighbours when they are
# full. The nearest are often full at the same time, so other choices do better.
version: 1
name: Ten intensive care units

# A group is a set of identical servers: here, the beds of one unit.
groups:
  - {name: Central, servers: 34}
  - {name: University, servers: 28}
  - {name: Harbour, servers: 12}
  - {name: Old Town, servers: 8}
  - {name: Riverside, servers: 10}
  - {name: Northgate, servers: 16}
  - {name: Hillcrest, servers: 9}
  - {name: Airport, servers: 14}
  - {name: Lakeside, servers: 11}
  - {name: Valley, servers: 18}

# A patient tries the groups of the route in order, and is lost (sent out of the
# region) if all are full. `rate` is arrivals and `service` the mean stay.
# `allowed` is where the search may send them; without it, anywhere.
traffic:
  - name: Central patients
    rate: 6.1/day
    service: 4.5 days
    route: [Central, Old Town, Harbour]
    allowed: [Old Town, Harbour, University, Riverside, Northgate, Airport]
  - name: University patients
    rate: 3.6/day
    service: 4.5 days
    route: [University, Northgate, Central]
    allowed: [Northgate, Central, Hillcrest, Old Town, Valley]
  - name: Harbour patients
    rate: 2.3/day
    service: 4.5 days
    route: [Harbour, Old Town, Central]
    allowed: [Old Town, Central, Riverside, Airport, University]
  - name: Old Town patients
    rate: 1.6/day
    service: 4.5 days
    route: [Old Town, Harbour, Central]
    allowed: [Harbour, Central, Riverside, University, Northgate]
  - name: Riverside patients
    rate: 1.7/day
    service: 4.5 days
    route: [Riverside, Harbour, Old Town]
    allowed: [Harbour, Old Town, Central, Lakeside, Airport, Valley]
  - name: Northgate patients
    rate: 2.1/day
    service: 4.5 days
    route: [Northgate, Hillcrest, University]
    allowed: [Hillcrest, University, Central, Valley]
  - name: Hillcrest patients
    rate: 1.4/day
    service: 4.5 days
    route: [Hillcrest, Northgate, University]
    allowed: [Northgate, University, Valley, Lakeside]
  - name: Airport patients
    rate: 1.5/day
    service: 4.5 days
    route: [Airport, Lakeside, Riverside]
    allowed: [Lakeside, Riverside, Harbour, Valley, Central]
  - name: Lakeside patients
    rate: 1.6/day
    service: 4.5 days
    route: [Lakeside, Airport, Valley]
    allowed: [Airport, Valley, Riverside, Hillcrest]
  - name: Valley patients
    rate: 2.2/day
    service: 4.5 days
    route: [Valley, Lakeside, Hillcrest]
    allowed: [Lakeside, Hillcrest, Northgate, Airport, University]

optimize:
  vary:
    # Patients still try their own hospital first.
    routes: {length: 3, keep_first: true}
    # With `most_free: true` there, they may go to the one with most beds free.
    # To move beds as well:
    # servers: {min: 6, max: 40, total: 160}
  minimize: blocking

run: {seed: 1, time: 15s}
