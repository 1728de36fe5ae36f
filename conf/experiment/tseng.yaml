# Tseng, Wang and Shih (2007): the memetic algorithm. The paper names no selection.
name: tseng
problem: assembly
example: stapler.json
stages:
  - name: nested
    population: 51
    seeded: false
    selection: roulette
    crossover: {name: pmx_tree, rate: 0.7}
    mutation: {name: insert_tree, rate: 0.3}
    inner_generations: 10
    inner_crossover: {name: guided, rate: 0.7}
    inner_mutation: {name: guided, rate: 0.3}
