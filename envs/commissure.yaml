# conda env create --file envs/commissure.yaml, and then, in that environment: pip install --no-deps .
name: commissure
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.txt
