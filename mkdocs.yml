site_name: ddprec
site_description: Domain-decomposition preconditioners for scipy and PETSc
strict: true
use_directory_urls: false # so that site/index.html can be read without a server

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

hooks: [scripts/mkdocs_hooks.py]
watch: [ddprec, examples]
not_in_nav: /repository/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: # the last are for ddprec's own modules, and for PETSc to call
              - "!^_"
              - "^__call__$"
              - "!^(plan|regular|report|singular|project_on_range|with_halo|sea_round_pole)$"
              - "!^(create|setUp)$"
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - index.md
  - tutorial.md
  - Solving:
      - solver.md
      - preconditioners.md
      - schur.md
      - volumes.md
      - optimized.md
      - parabolic.md
      - extending.md
      - inputs.md
      - petsc.md
  - Models:
      - qg.md
      - coupling.md
      - models.md
      - derivatives.md
  - Tools:
      - cli.md
      - files.md
  - Background:
      - performance.md
      - papers.md
      - glossary.md
      - references.md
  - API reference:
      - api/solvers.md
      - api/preconditioners.md
      - api/qg.md
      - api/coupling.md
      - api/transmission.md
      - api/tools.md
  - The project:
      - architecture.md
      - repository/CONTRIBUTING.md
      - repository/CHANGELOG.md
