# Our variant of `kalayci`, and not the paper's method: many short chains, each from the best line so far, whose
# moves may stay within a station. At this temperature a chain is a random walk, so the restarts do the work.
name: kalayci_restarts
problem: disassembly
example: kalayci-phone.json
stages:
  - {name: sa, encoding: kalayci, temperature: 2000, judge: 2, population: 64, steps: 150, interaction: restart}
