# For conda, also on Windows. In the checkout: conda env create && conda activate iqa-lib
# The packages come from pyproject.toml, at the versions that `make` installs.
name: iqa-lib
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - libarchive
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[cluster,dev]
