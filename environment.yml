# For conda, also on Windows, and for Binder. In the checkout: conda env create && conda activate iqa-lib
# pip installs the Python packages, so that they have the versions behind the committed results.
name: iqa-lib
channels:
  - conda-forge
dependencies:
  - python=3.13  # Binder reads no other form, such as a range
  - libarchive
  - pip
  - pip:
      - "--only-binary :all:"
      - --constraint constraints.txt
      - --editable .
