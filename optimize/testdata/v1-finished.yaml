version: 1
groups: [{name: a, servers: 50}, {name: b, servers: 50}]
traffic: [{name: x, rate: 27, route: [a, b]}, {name: y, rate: 27, route: [b, a]}]
overflow_penalty: [1, 14]
optimize: {vary: {servers: {min: 50, max: 50}}, subject_to: [{metric: blocking, max: 0.002}]}
