# pip installs firemaxent with the dependencies in pyproject.toml. Snakemake copies this file to
# .snakemake/conda/, so ../.. is the working directory: run from the project's root.
channels:
  - conda-forge
dependencies:
  - python 3.13.*  # the newest Python often lacks wheels of h5py and numba
  - pip
  - pip:
      - --editable ../..
