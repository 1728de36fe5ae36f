# Bentaha and El Abdellaoui (2021): iterated local search from the line as it is.
name: bentaha_ils
problem: rebalancing
example: delay-30.json
stages:
  - {name: ils, encoding: bentaha, population: 1}
