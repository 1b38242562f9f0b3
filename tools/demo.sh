#!/usr/bin/env bash
# Sets up, and runs a PWM stage and an isolated flyback with our parts and with stock ones.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
"$root/tools/setup.sh"
exec /usr/bin/python3 -B "$root/benchmarks/demo.py" "$root/build/demo.png"
