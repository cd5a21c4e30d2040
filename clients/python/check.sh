#!/usr/bin/env bash
# Installs this package into a throw-away venv, and runs ruff, mypy, pytest and the Python examples.
# Needs Python 3.11 or later, and the server built. The Kafka example needs what infra/kafka.js does.
set -euo pipefail
cd "$(dirname "$0")"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export PYTHONDONTWRITEBYTECODE=1 RUFF_NO_CACHE=true MYPY_CACHE_DIR="$scratch/mypy"
"${PYTHON:-python3}" -m venv "$scratch/venv"
export PATH="$scratch/venv/bin:$PATH"
pip install --quiet '.[check]'

examples=../../examples/python
ruff check --config pyproject.toml . "$examples"
ruff format --check --config pyproject.toml . "$examples"
mypy --strict src tests "$examples"
pytest --quiet -p no:cacheprovider

cd ../..
EXAMPLES_PYTHON="$scratch/venv/bin/python" node_modules/.bin/mocha --no-config test/slow/examples.test.js
