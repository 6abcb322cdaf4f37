site_name: unspeckle
site_dir: build/site
# So that the site can be read straight from the disk.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [tables.css]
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
  - Start: [index.md, tutorial.md, rf.md]
  - Choose: [choosing.md, compare.md, explore.md]
  - Integrate: [core.md, video-rates.md, clock.md, integration.md, options.md, driver.md, tools.md, boards.md, monitor.md]
  - Filters: [steered.md, exchange.md, lee.md, sigma-median.md, medians.md, temporal.md, scan-convert.md]
  - Extend: [own-filter.md, ranges.md, own-rtl.md, own-board.md]
  - Reference:
      - cli.md
      - design-file.md
      - inputs.md
      - yardsticks.md
      - python.md
      - reference/golden.md
      - reference/rtl.md
      - reference/sim.md
      - reference/boards.md
      - reference/scripts.md
      - changelog.md
  - Evidence: [accuracy.md, benchmarks.md, verification.md, scores.md]
  - Internals: [architecture.md]
