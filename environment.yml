# For conda, also on Windows, and for Binder. In the checkout: conda env create && conda activate iqa-lib
# These are the packages that the project is built on. pip adds the rest of pyproject.toml.
name: iqa-lib
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - jupyterlab>=4.2
  - numpy>=2.0
  - scipy>=1.15.3
  - scikit-image>=0.25
  - scikit-learn>=1.6,<1.10
  - pyswarms>=1.3
  - seaborn>=0.13.2
  - papermill>=2.6
  - libarchive
  - pip
  - pip:
      - --editable .
