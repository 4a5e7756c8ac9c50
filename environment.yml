# For Binder and conda. pyproject.toml declares the dependencies and requirements.txt pins them.
name: nvm
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - --constraint requirements.txt
      - --editable .[book]
