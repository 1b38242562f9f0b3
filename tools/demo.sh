#!/usr/bin/env bash
# Sets up, runs a PWM stage with our comparator and with a B source, and compares their edges.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
"$root/tools/setup.sh"
exec /usr/bin/python3 -B "$root/benchmarks/demo.py" "$root/build/demo.png"
