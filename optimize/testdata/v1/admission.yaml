version: 1
groups: [{name: cell, count: 10, servers: 8}]
traffic: [{name: calls, rate: 56, route: [{any: 3, of: cell}]}]
overflow_penalty: [1, 2, 3]
optimize: {vary: {reserve: {min: 0, max: 4}, omega: {min: 2, max: 20}}}
