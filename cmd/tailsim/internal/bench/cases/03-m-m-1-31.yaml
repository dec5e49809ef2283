title: M/M/1/31
queue:
  arrival: {exponential: {mean: 1}}
  service: {exponential: {mean: 1}}
  capacity: 31
  load: 0.85
run: {method: plain}
