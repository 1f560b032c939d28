site_name: Ballast

# Every page under docs/ is listed here.
nav:
  - Home: index.md
  - Getting started:
      - getting-started/guide.md
  - How to:
      - how-to/market-data.md
      - how-to/own-figures.md
      - how-to/calibration.md
      - how-to/fit.md
  - Methods:
      - methods/models.md
      - methods/gaussian-rates.md
      - methods/cir.md
      - methods/diebold-li.md
      - methods/endowment.md
      - methods/kernel-proxy.md
      - methods/replication.md
      - methods/standard-formula.md
      - methods/risk-margin.md
      - methods/outlook.md
      - methods/validation.md
  - Reference:
      - study-file.md
      - commands.md
      - reference/tables.md
      - reference/performance.md
  - Running a server:
      - server/hosting.md
      - server/reliability.md
  - Contributing:
      - architecture.md
      - contributing/testing.md
      - contributing/choices.md
