# The scripts import firemaxent, which brings its own dependencies from pyproject.toml.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11
  - pip
