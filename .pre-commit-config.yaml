# The tools are those of the `lint` extra in the active environment, so they are the ones CI runs.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types: [python]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^ddprec/.*\.py$
        pass_filenames: false
        stages: [pre-push]

default_install_hook_types: [pre-commit, pre-push]
