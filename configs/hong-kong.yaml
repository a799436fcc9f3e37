# Three Hong Kong ICUs: how many beds should be held back, and from whom?
#
# Beds, arrivals and stays are from Wu and others (IEEE JBHI 29(7), 2025,
# Table V). The targets and the winter surge are only illustrations.
version: 1
name: Three Hong Kong ICUs
time_unit: day

groups:
  - {name: ICU 1, servers: 9}
  - {name: ICU 2, servers: 11}
  - {name: ICU 3, servers: 17}

traffic:
  # Emergencies from inside the hospital are never turned away: if the unit is
  # full they get an extra bed.
  - {name: internal 1, rate: 0.327, service: 5.492, route: [ICU 1], when_full: exceed}
  - {name: internal 2, rate: 1.145, service: 5.492, route: [ICU 2], when_full: exceed}
  - {name: internal 3, rate: 0.633, service: 5.492, route: [ICU 3], when_full: exceed}
  # Emergencies from outside can go to another unit.
  - {name: external 1, rate: 0.136, service: 4.852, route: [ICU 1, ICU 2, ICU 3]}
  - {name: external 2, rate: 0.360, service: 4.852, route: [ICU 2, ICU 3, ICU 1]}
  - {name: external 3, rate: 0.251, service: 4.852, route: [ICU 3, ICU 1, ICU 2]}
  # Planned operations are put off if their own unit has no bed.
  - {name: elective 1, rate: 0.150, service: 1.645, route: [ICU 1]}
  - {name: elective 2, rate: 0.542, service: 1.645, route: [ICU 2]}
  - {name: elective 3, rate: 0.371, service: 1.645, route: [ICU 3]}

optimize:
  vary:
    # A reserve of 2 means that these patients never take the last 2 beds.
    traffic_reserve:
      - {traffic: "external*", min: 0, max: 2, per: group}
      - {traffic: "elective*", min: 0, max: 2, per: group}
  # `excess` is the mean number of patients in extra beds.
  minimize: excess
  # A constraint counts as met only if its whole 95 % interval keeps to it, in
  # normal times and in every scenario.
  subject_to:
    - {metric: blocking, traffic: "external*", max: 0.001}
    - {metric: blocking, traffic: "elective*", max: 0.15}
  scenarios:
    - {name: winter, load: 1.15}

run: {seed: 1, time: 20s}
