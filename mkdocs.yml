site_name: gpupart
site_description: Balanced graph and mesh partitioning, with the same result on CPUs and GPUs
strict: true
use_directory_urls: false
theme:
  name: readthedocs
  navigation_depth: 2
hooks: [.ci/site_hooks.py]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - toc:
      permalink: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            members_order: source
            filters: ["!^_"]
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            show_overloads: false
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true
nav:
  - index.md
  - tutorial.md
  - Guide:
      - api.md
      - constraints.md
      - meshes.md
      - pieces.md
      - command-line.md
      - files.md
      - tables.md
      - from-metis.md
      - solvers.md
      - methods.md
      - separators.md
      - gpu.md
      - mpi.md
      - platforms.md
  - reference.md
  - benchmarks.md
  - CHANGELOG.md
  - For developers:
      - CONTRIBUTING.md
      - how-it-works.md
      - code-map.md
