# Bentaha and El Abdellaoui (2021), Algorithm 3: the ant colony with a filtered beam search, the best of their three.
# An iteration is one pass over the ants. The paper gives none of the numbers.
name: bentaha
problem: rebalancing
example: delay-30.json
stages:
  - {name: aco, encoding: lpdr, population: 10, evaporation: 0.5, local_evaporation: 0.5, best_every: 1, steps: 0}
