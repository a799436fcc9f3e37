version: 1
groups:
  - {name: ICU, servers: 6}
  - {name: ward, servers: 20}
traffic:
  - {name: critical, rate: 2, width: 2, route: [ICU], then: [{traffic: recovering, share: 60%}]}
  - {name: recovering, rate: 0, service: 4, route: [ward], then: [{traffic: critical, share: 0.1}, {traffic: recovering, share: 0.2}]}
  - {name: residents, sources: 30, rate: 0.25, route: [ward]}
