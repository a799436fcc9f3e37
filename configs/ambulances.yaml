# Placing ambulances: which stations should a fixed fleet stand at?
#
# A call goes to the nearest station with a free ambulance, of the three nearest
# that are open. The town is imaginary.
version: 1
name: Ambulance stations

# A station with no servers is closed, and the search may open it. An ambulance
# costs 1, and a station its `open_cost` while it has any. Coordinates only place
# things on the report's map.
groups:
  - {name: Centre, servers: 3, open_cost: 2, min_servers: 1, lat: 50.00, lon: 10.00}
  - {name: North, servers: 2, open_cost: 2, lat: 50.06, lon: 10.01}
  - {name: South, servers: 2, open_cost: 2, lat: 49.94, lon: 10.03}
  - {name: West, servers: 2, open_cost: 2, lat: 49.99, lon: 9.90}
  - {name: Motorway, servers: 1, open_cost: 1, max_servers: 2, lat: 50.07, lon: 9.91}
  - {name: East, servers: 0, open_cost: 3, lat: 50.01, lon: 10.10}

# `service` is the whole time for which a call holds an ambulance, travel included.
# A route that lists the nearest open stations is redrawn as they open and close.
traffic:
  - name: town centre
    rate: 34/day
    service: 55min
    travel: {Centre: 4min, North: 9min, South: 11min, West: 12min, Motorway: 14min, East: 9min}
    route: [Centre, North, South]
    lat: 50.008
    lon: 10.018
  - name: northern suburbs
    rate: 16/day
    service: 55min
    travel: {Centre: 11min, North: 4min, South: 19min, West: 17min, Motorway: 13min, East: 11min}
    route: [North, Centre, Motorway]
    lat: 50.066
    lon: 10.035
  - name: eastern estates
    rate: 24/day
    service: 55min
    travel: {Centre: 13min, North: 13min, South: 15min, West: 21min, Motorway: 21min, East: 4min}
    route: [Centre, North, South]
    lat: 50.018
    lon: 10.122
  - name: riverside
    rate: 12/day
    service: 55min
    travel: {Centre: 10min, North: 17min, South: 4min, West: 16min, Motorway: 22min, East: 11min}
    route: [South, Centre, West]
    lat: 49.952
    lon: 10.048
  - name: western villages
    rate: 6/day
    service: 55min
    service_at: {Centre: 70min, Motorway: 70min}
    travel: {Centre: 12min, North: 17min, South: 15min, West: 4min, Motorway: 14min, East: 21min}
    route: [West, Centre, Motorway]
    lat: 49.978
    lon: 9.885
  - name: motorway
    rate: 3/day
    service: 55min
    travel: {Centre: 12min, North: 9min, South: 20min, West: 11min, Motorway: 4min, East: 18min}
    route: [Motorway, North, West]
    lat: 50.058
    lon: 9.925

optimize:
  vary:
    servers: {min: 0, max: 4, total: 10}
  # The share of calls that is lost, or not reached in time: one minus the coverage.
  minimize: {metric: late, within: 8min}
  subject_to:
    # Today's budget: to open a station, others must close.
    - {metric: cost, max: 19}
    - {metric: travel, max: 8min}
    - {metric: blocking, max: 2.5%}

run: {seed: 1, time: 20s}
