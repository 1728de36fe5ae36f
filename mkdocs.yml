site_name: popsearch
theme:
  name: readthedocs
  highlightjs: false
nav:
  - Getting started: index.md
  - Problems:
      - problems/jobshop.md
      - problems/real-shops.md
      - problems/balancing.md
      - problems/rebalancing.md
      - problems/disassembly.md
      - problems/assembly.md
      - problems/printing.md
      - own-problem.md
  - Use:
      - algorithms.md
      - fronts.md
      - configuration.md
      - sweeps.md
      - reports.md
      - tuning.md
      - gpu.md
  - Reference:
      - api.md
      - tables.md
      - formats.md
      - benchmarks.md
      - papers.md
      - architecture.md
      - extending.md
      - debugging.md
validation:
  omitted_files: warn
  anchors: warn
