# Kalayci and Gupta (2013): one chain of annealing from the best of five priority rules, SWAP or INSERT at even odds,
# T = 2000 / (1 + ln g), and worse moves judged by the second objective alone.
name: kalayci
problem: disassembly
example: kalayci-phone.json
stages:
  - name: sa
    encoding: kalayci
    mutation: between_stations
    temperature: 2000
    judge: 2
    population: 1
    steps: 10000
    interaction: none
