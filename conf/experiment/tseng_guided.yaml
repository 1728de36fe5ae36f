# Tseng, Wang and Shih (2007): the Guided-GA alone.
name: tseng_guided
problem: assembly
example: stapler.json
stages:
  - name: ga
    population: 51
    seeded: false
    selection: roulette
    crossover: {name: guided, rate: 0.7}
    mutation: {name: guided, rate: 0.3}
