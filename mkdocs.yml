# `make docs` builds the manual into site/, to be read from the disk with no network.
site_name: Ballast
strict: true
exclude_docs: /generators/
hooks:
  - docs/generators/hooks.py

theme:
  name: material
  font: false # web fonts would come from the internet
  palette:
    primary: custom
    accent: custom
  features:
    - navigation.sections
    - navigation.footer
extra_css:
  - theme/manual.css
extra:
  generator: false
  polyfills:
    - theme/iframe-worker.js

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - attr_list
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            preload_modules: [study, optimize, solvency, proxy, balance, esg]
            docstring_style: null
            members_order: source
            filters: ["!^_"]
            show_if_no_docstring: true
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            show_attribute_values: false
            show_source: false

# Every page is listed here, the generated ones too.
nav:
  - Home: index.md
  - Getting started:
      - getting-started/install.md
      - getting-started/guide.md
  - How to:
      - how-to/market-data.md
      - how-to/own-figures.md
      - how-to/funds.md
      - how-to/reported.md
      - how-to/use-the-calibration.md
      - how-to/calibration.md
      - how-to/fit.md
      - how-to/python.md
  - Methods:
      - methods/models.md
      - methods/calibrated-market.md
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
      - reference/study-keys.md
      - commands.md
      - reference/command-options.md
      - reference/python.md
      - reference/tables.md
      - reference/performance.md
      - reference/glossary.md
  - Running a server:
      - server/hosting.md
      - server/reliability.md
      - server/cluster.md
  - Contributing:
      - architecture.md
      - contributing/extending.md
      - reference/contracts.md
      - contributing/testing.md
      - contributing/manual.md
      - contributing/choices.md
