# Bentaha and El Abdellaoui (2021), Algorithm 2: an elitist GA, whose first population is made from the line as it is.
# The paper names neither the operators nor their rates.
name: bentaha_ga
problem: rebalancing
example: delay-30.json
stages:
  - name: ga
    encoding: lpdr
    population: 20
    crossover: {name: ppx, rate: 0.3}
    mutation: {name: reassign, rate: 1}
