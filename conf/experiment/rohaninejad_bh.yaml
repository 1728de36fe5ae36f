# Rohaninejad, Hanzalek and Tavakkoli-Moghaddam (2021): GA-BH.
# The paper gives no population size, selection or rates.
name: rohaninejad_bh
problem: printing
example: printers-20.json
stages:
  - name: ga
    encoding: batching_heuristic
    population: 100
    selection: {name: tournament, elite: 5}
    crossover: {name: positions, rate: 0.8}
    mutation: {name: scramble, rate: 0.2}
