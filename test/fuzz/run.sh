#!/usr/bin/env bash
# Runs schemathesis against our own OpenAPI document. It makes up URLs and host names, so everything runs in a
# network namespace that has only a loopback interface. Needs Linux, python3 and iproute2.
set -euo pipefail
cd "$(dirname "$0")/../.."

if [[ -z ${SCHEMATHESIS:-} ]]; then
  venv=$(mktemp -d)
  trap 'rm -rf "$venv"' EXIT
  python3 -m venv "$venv"
  "$venv/bin/pip" install --quiet 'schemathesis>=4.32,<5'
  export SCHEMATHESIS=$venv/bin/schemathesis
fi
unshare --map-root-user --net sh -c 'ip link set lo up && exec node test/fuzz/schemathesis.js "$@"' sh "$@"
