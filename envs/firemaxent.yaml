# pip installs firemaxent with the dependencies in pyproject.toml. Snakemake copies this file to
# .snakemake/conda/, so ../.. is the working directory: run from the project's root.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11
  - pip
  - pip:
      - --editable ../..
