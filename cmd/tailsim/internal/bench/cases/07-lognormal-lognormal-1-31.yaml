title: LogN/LogN/1/31
queue:
  arrival: {lognormal: {mu: -0.5, sigma: 1}}
  service: {lognormal: {mu: -0.5, sigma: 1}}
  capacity: 31
  load: 0.85
run: {method: plain}
