site_name: unspeckle
site_dir: build/site
# So that the site can be read straight from the disk.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
exclude_docs: "*.dot"
markdown_extensions: [tables, pymdownx.superfences, pymdownx.highlight]
validation:
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [!ENV [UNSPECKLE_SOURCE, build/source]]
          options:
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - index.md
  - Tutorials: [tutorial.md, rf.md, own-filter.md, own-rtl.md]
  - Using it: [choosing.md, cli.md, inputs.md, core.md, video-rates.md, integration.md, explore.md, compare.md, edges.md, boards.md]
  - Filters:
      - exchange.md
      - sigma-median.md
      - medians.md
      - awmf.md
      - variable-median.md
      - hybrid-median.md
      - dw-mtm.md
      - lee.md
      - frost.md
      - loizou.md
      - temporal.md
      - yardsticks.md
  - Evidence: [verification.md, accuracy.md, benchmarks.md]
  - Python:
      - python.md
      - reference/golden.md
      - reference/rtl.md
      - reference/sim.md
      - reference/boards.md
      - reference/scripts.md
  - The project: [architecture.md, changelog.md]
