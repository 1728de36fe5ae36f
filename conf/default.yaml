# null leaves a value open: the problem or the algorithm then supplies it. docs/configuration.md has every key.
defaults:
  - _self_
  - problem: auto
  - algorithm: auto
  - selection: null
  - crossover: null
  - mutation: null
  - backend: auto
  - experiment: null

instance: null
stages: null
stop:
  seconds: null
  iterations: null
  stall: null
  target: null
islands:
  count: null
  every: null
  scheduler: null
seed: null
initial: null
output: null
label: null
pictures: null
resume: null
overwrite: null
checkpoint_seconds: null
