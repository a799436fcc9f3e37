# A rota for ambulances: how many at each station, in each of three shifts?
#
# Calls come three times as fast in the evening as before dawn, yet the fleet is
# much the same size all day. The town is imaginary.
version: 1
name: Ambulances by shift

# Profiles and shifts repeat over the period.
period: 24h

# Each factor multiplies `rate` for an equal part of the period: here two hours,
# from midnight. They average 1, so `rate` is the mean over the day.
profiles:
  - {name: daily, factors: [0.7, 0.5, 0.45, 0.7, 1.05, 1.2, 1.25, 1.25, 1.3, 1.4, 1.25, 0.95]}

# A shift lasts until the next one starts. A call in progress is then finished.
shifts:
  - {name: early, start: "07:00"}
  - {name: late, start: "15:00"}
  - {name: night, start: "23:00"}

# A station has `servers` in every shift that `by_shift` does not name.
groups:
  - {name: Centre, servers: 9, by_shift: {night: 8}}
  - {name: Harbour, servers: 6}

traffic:
  - {name: town, rate: 110/day, profile: daily, service: 55min, route: [Centre, Harbour]}
  - {name: coast, rate: 60/day, profile: daily, service: 55min, route: [Harbour, Centre]}

# If the rates may be a tenth out, remove the # to design for that.
# uncertainty: {each: 10%}

optimize:
  vary:
    # The bounds hold in every shift.
    servers: {min: 2, max: 12, per: shift}
  # The cost is the mean over the day: here, the mean number of ambulances.
  minimize: cost
  subject_to:
    - {metric: blocking, max: 1%}
    # No hour may be much worse than the day as a whole.
    - {metric: peak_blocking, max: 3%}
    # Most calls should be answered from their own station.
    - {metric: overflow, max: 5%}

run: {seed: 1, time: 20s}
