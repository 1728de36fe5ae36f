# Tseng, Wang and Shih (2007): the Guided-GA alone. A tournament of one draws parents at random.
name: tseng_guided
problem: assembly
example: stapler.json
iterations: 1500  # unless stop.iterations is given
stages:
  - name: ga
    population: 51
    seeded: false
    selection: {name: tournament, size: 1}
    survivors: best
    crossover: {name: guided, rate: 0.7}
    mutation: {name: guided, rate: 0.3}
