# Bentaha and El Abdellaoui (2021): the ant colony with a filtered beam search, the best of their three.
name: bentaha
problem: rebalancing
example: delay-30.json
stages:
  - {name: aco, encoding: bentaha, population: 10, steps: 0}
