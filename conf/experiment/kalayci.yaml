# Kalayci and Gupta (2013): annealing from the best of five priority rules, SWAP or INSERT at even odds,
# T = 2000 / (1 + ln g), and worse moves judged by the second objective alone.
# Chains restart from the best so far, which the paper does not do; docs/problems/disassembly.md says why.
name: kalayci
problem: disassembly
example: kalayci-phone.json
stages:
  - {name: sa, encoding: kalayci, temperature: 2000, judge: 2, population: 64, steps: 150, interaction: restart}
