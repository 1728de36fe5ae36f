# Rohaninejad, Hanzalek and Tavakkoli-Moghaddam (2021): GA-MLS-10%.
# The paper gives no population size, selection or rates.
name: rohaninejad
problem: printing
example: printers-20.json
stages:
  - name: matheuristic
    encoding: batching_heuristic
    alpha: 0.1
    population: 100
    selection: {name: tournament, elite: 5}
    crossover: {name: positions, rate: 0.8}
    mutation: {name: scramble, rate: 0.2}
