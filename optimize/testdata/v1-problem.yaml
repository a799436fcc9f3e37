# spillway generate skewed --attempts=2 --groups=8 --load=28 --proportional=false --seed=1 --servers=5 --skew=0.6 --types=12
version: 1
groups:
  - {name: l1g1, servers: 5}
  - {name: l1g2, servers: 5}
  - {name: l1g3, servers: 5}
  - {name: l1g4, servers: 5}
  - {name: l1g5, servers: 5}
  - {name: l1g6, servers: 5}
  - {name: l1g7, servers: 5}
  - {name: l1g8, servers: 5}
traffic:
  - {name: t1, rate: 5.698259613362483, route: [l1g4, l1g2]}
  - {name: t2, rate: 3.7594493187347453, route: [l1g3, l1g2]}
  - {name: t3, rate: 2.9476063200057396, route: [l1g5, l1g3]}
  - {name: t4, rate: 2.4803115581101323, route: [l1g7, l1g6]}
  - {name: t5, rate: 2.1695028713606224, route: [l1g6, l1g7]}
  - {name: t6, rate: 1.9446949285458761, route: [l1g1, l1g7]}
  - {name: t7, rate: 1.7728966029018447, route: [l1g1, l1g4]}
  - {name: t8, rate: 1.6363953610538813, route: [l1g6, l1g7]}
  - {name: t9, rate: 1.5247432737819495, route: [l1g4, l1g2]}
  - {name: t10, rate: 1.431338100602425, route: [l1g6, l1g2]}
  - {name: t11, rate: 1.3517818804121926, route: [l1g3, l1g7]}
  - {name: t12, rate: 1.2830201711281062, route: [l1g8, l1g4]}
optimize:
  vary:
    routes: {}
