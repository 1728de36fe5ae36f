# Tseng, Wang and Shih (2007): the memetic algorithm. A tournament of one draws parents at random.
name: tseng
problem: assembly
example: stapler.json
iterations: 1500  # unless stop.iterations is given
stages:
  - name: nested
    population: 51
    seeded: false
    selection: {name: tournament, size: 1}
    crossover: {name: pmx_tree, replaces: inside, rate: 0.7}
    mutation: {name: insert_tree, rate: 0.3}
    inner_generations: 10
    inner_crossover: {name: guided, rate: 0.7}
    inner_mutation: {name: guided, rate: 0.3}
