title: Bursty arrivals and two-phase service, with the occupancy
queue:
  arrival:
    hyperexponential:
      probabilities: [0.9, 0.1]
      rates: [2, 0.125]
  service:
    phase_type:
      start: [1, 0]
      generator:
        - rates: [-2, 1]
        - rates: [0, -1]
  waiting_room: 7
run:
  measure: [occupancy]
