site_name: stochroute
site_description: Delivery planning under uncertainty, with a bound on how far each plan is from the best one
use_directory_urls: false
exclude_docs: /site/hooks.py
not_in_nav: |
  /repository/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

hooks: [docs/site/hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            inherited_members: true
            members_order: source

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true, inline_syntax: [round], block_syntax: [square]}
extra_css: [site/manual.css]
extra_javascript:
  - https://cdn.jsdelivr.net/npm/mathjax@3/es5/tex-chtml.js

nav:
  - Home: index.md
  - Tutorials:
      - Routes to parked cars: tutorials/vrprdl.md
      - A week of windows: tutorials/smtwap.md
      - From orders to next month's schedule: tutorials/planning.md
      - A slot for each customer: tutorials/stsm.md
      - Pickups that may not come: tutorials/smcvrppd.md
      - The rush hour: tutorials/tdvrptw.md
      - Slots in a shop: tutorials/dtsm.md
  - How to:
      - Run a study: saa.md
      - Use your own data: own-data.md
      - Backtest a schedule: backtest.md
      - Validate your own heuristic: own-method.md
      - Add a side constraint: own-constraints.md
      - Use correlated traffic: own-distribution.md
      - Make a table of methods: experiments.md
      - Certify your own Pyomo model: own-model.md
      - Plan for the bad days: risk.md
      - Study your own problem: own-problem.md
      - Run long jobs: long-runs.md
      - Draw and report: pictures.md
      - Reproduce a table: tables.md
  - Problems:
      - vrprdl: vrprdl.md
      - smtwap: smtwap.md
      - stsm: stsm.md
      - smcvrppd: smcvrppd.md
      - tdvrptw: tdvrptw.md
      - dtsm: dtsm.md
      - twostage: twostage.md
  - Mathematics:
      - models/vrprdl.md
      - models/smtwap.md
      - models/stsm.md
      - models/smcvrppd.md
      - models/tdvrptw.md
      - models/saa.md
  - Reference:
      - cli.md
      - Python: python.md
      - Functions and classes: api.md
      - data.md
      - files.md
      - glossary.md
      - references.md
      - Results: repository/results/README.md
      - architecture.md
