# Turn it on with `.venv/bin/pre-commit install`. The hooks use the versions that `make setup` pins.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format
        language: system
        types: [python]
      - id: lint
        name: types and import rules
        entry: make lint
        language: system
        types: [python]
        pass_filenames: false
