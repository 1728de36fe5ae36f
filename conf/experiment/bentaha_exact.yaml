# Bentaha and El Abdellaoui (2021): the LPDR model, with HiGHS in place of CPLEX.
name: bentaha_exact
problem: rebalancing
example: delay-30.json
stages:
  - {name: exact, warm_start: false}
