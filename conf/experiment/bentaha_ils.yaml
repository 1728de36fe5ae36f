# Bentaha and El Abdellaoui (2021), Algorithm 1: iterated local search from the line as it is.
name: bentaha_ils
problem: rebalancing
example: delay-30.json
stages:
  - {name: ils, encoding: lpdr, population: 1, perturbs: latest}
