# Keddari, Mebarki, Shahzad and Sari (2018): shifting bottleneck, then tabu search, then the kangaroo.
# The paper gives each search 100 generations, and neither a tenure nor the kangaroo's patience.
name: keddari
problem: jobshop
example: keddari-3x3.json
stages:
  - {name: heuristic, method: shifting_bottleneck}
  - name: tabu
    population: 1
    iterations: 100
    seeded: false
    moves: {swap: 1, change_machine: 1, change_plan: 1, insert: 0, reposition: false}
  - name: kangaroo
    jump: uniform
    population: 1
    iterations: 100
    seeded: false
    moves: {swap: 1, change_machine: 1, change_plan: 1, insert: 0, reposition: false}
