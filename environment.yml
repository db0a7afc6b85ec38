# For conda users: conda env create && conda activate hubnet && snakemake --cores all
# The packages come from PyPI. A test keeps them in step with pyproject.toml.
name: hubnet
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - geopandas>=1.0
      - highsbox>=1.15,<1.16
      - ipykernel>=6.29
      - ipython>=8.20
      - jinja2>=3.1
      - jupyter-client>=8.6
      - jupyterlab>=4.2
      - latex2mathml>=3.77
      - markupsafe>=2.1
      - matplotlib>=3.10
      - mip>=2.0.2
      - mistune>=3.1
      - nbformat>=5.10
      - nh3>=0.2.18
      - numba>=0.61
      - numpy>=2.0
      - openpyxl>=3.1
      - pandas>=3.0
      - papermill>=2.7
      - pillow>=10.3
      - pydantic>=2.8
      - pygments>=2.18
      - pyogrio>=0.9
      - pyproj>=3.6
      - pyyaml>=6.0
      - pyzmq>=25
      - scipy>=1.14
      - shapely>=2.0
      - snakemake>=9.27
      - tqdm>=4.66
      - coopgame-py>=0.3
      - mypy>=1.11
      - nbval>=0.11
      - pytest>=8.3
      - pytest-xdist>=3.6
      - ruff>=0.6
      - --editable .
