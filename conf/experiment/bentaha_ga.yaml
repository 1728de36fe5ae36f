# Bentaha and El Abdellaoui (2021): an elitist GA, whose first population is made from the line as it is.
name: bentaha_ga
problem: rebalancing
example: delay-30.json
stages:
  - {name: ga, encoding: bentaha, population: 100}
