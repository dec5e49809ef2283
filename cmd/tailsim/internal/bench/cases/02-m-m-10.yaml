title: M/M/10
queue:
  arrival: {exponential: {mean: 1}}
  service: {exponential: {mean: 1}}
  servers: 10
  load: 0.9
run: {method: plain}
