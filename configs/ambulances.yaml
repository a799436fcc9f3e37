# Placing ambulances: which stations should a fixed fleet stand at?
#
# A call goes to the nearest station with a free ambulance, of the three that can
# reach it in time. The town is imaginary.
version: 1
name: Ambulance stations

# Coordinates only place the stations in the report's picture.
groups:
  - {name: Centre, servers: 2, lat: 50.00, lon: 10.00}
  - {name: North, servers: 2, lat: 50.06, lon: 10.01}
  - {name: East, servers: 2, lat: 50.01, lon: 10.10}
  - {name: South, servers: 2, lat: 49.94, lon: 10.03}
  - {name: West, servers: 2, lat: 49.99, lon: 9.90}
  - {name: Motorway, servers: 2, lat: 50.07, lon: 9.91}

traffic:
  - {name: town centre, rate: 38/day, service: 55min, route: [Centre, North, South]}
  - {name: northern suburbs, rate: 17/day, service: 55min, route: [North, Centre, Motorway]}
  - {name: eastern estates, rate: 24/day, service: 55min, route: [East, Centre, South]}
  - {name: riverside, rate: 12/day, service: 55min, route: [South, Centre, East]}
  - {name: western villages, rate: 6/day, service: 55min, route: [West, Motorway, Centre]}
  - {name: motorway, rate: 3/day, service: 55min, route: [Motorway, West, North]}

optimize:
  vary:
    servers: {min: 0, max: 6, total: 12}
  # Weigh a call that no station can take as five that come from a farther one.
  minimize:
    sum: [{metric: blocking, weight: 5}, overflow]
  # No district may be left much worse off than the rest.
  subject_to:
    - {metric: worst_blocking, max: 0.02}

run: {seed: 1, time: 20s}
