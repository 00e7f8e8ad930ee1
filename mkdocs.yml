site_name: windzoo
site_description: A Keras model zoo for wind and solar power forecasting
use_directory_urls: false  # so that the built manual opens from a folder

theme:
  name: material
  font: false  # no request to a font host
  features: [content.code.copy, navigation.sections, navigation.footer]

markdown_extensions:
  - admonition
  - tables
  - toc:
      permalink: true
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - name: mermaid
          class: mermaid
          format: !!python/name:pymdownx.superfences.fence_code_format

hooks: [tools/api_page.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: true
            extensions: [tools/api_page.py]
            show_source: false
            show_bases: false
            heading_level: 3
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            docstring_section_style: list
            docstring_options:
              warnings: false
              returns_multiple_items: false
              returns_named_value: false

validation:
  anchors: warn

nav:
  - Getting started:
      - Start here: index.md
      - Installing: install.md
      - A first solar forecast: solar.md
      - Loading and predicting in Python: python.md
      - Glossary: glossary.md
  - Your data:
      - Reading files: reading.md
      - Files from grid operators, meters and portals: layouts.md
      - Data quality: quality.md
      - Weather: weather.md
      - Sites, availability and submitted forecasts: side-files.md
      - Plots: plots.md
  - Forecasting:
      - Backtests and scores: backtesting.md
      - A new plant: new-plant.md
      - Daily operation: operation.md
      - Bids and their cost: bids.md
      - When inputs are missing: missing-inputs.md
      - Export and serving: export.md
  - Models:
      - The default model: default-model.md
      - References and classical models: baselines.md
      - Modern baselines: models/modern.md
      - The papers' models:
          - gat_bilstm: models/gat_bilstm.md
          - gat_alstm: models/gat_alstm.md
          - emd_bilstm_avrami: models/emd_bilstm_avrami.md
          - s2sae_bilstm: models/s2sae_bilstm.md
          - attention_bilstm: models/attention_bilstm.md
      - Plain Keras: keras.md
      - Your own model: own-model.md
      - Tuning: tuning.md
      - Explaining a model: explain.md
  - Research:
      - Benchmarking your model: benchmark.md
      - Measured results: benchmarks.md
      - The papers, reproduced: reproduction.md
      - Writing a protocol: protocol.md
      - Leak audit: audit.md
      - Data sets: datasets.md
  - Reference:
      - Command line: cli.md
      - Python API: api.md
      - Processes and clusters: cluster.md
      - Stored formats: formats.md
      - Architecture: architecture.md
