#!/usr/bin/env bash
# Sets up, then runs every test through CTest. Arguments go to ctest, such as -R unit.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
"$root/tools/setup.sh"
exec ctest --test-dir "$root/build" --output-on-failure --no-tests=error "$@"
