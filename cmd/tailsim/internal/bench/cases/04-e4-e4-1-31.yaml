title: E4/E4/1/31
queue:
  arrival: {erlang: {phases: 4, mean: 1}}
  service: {erlang: {phases: 4, mean: 1}}
  capacity: 31
  load: 0.85
run: {method: plain}
