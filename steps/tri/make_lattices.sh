#!/usr/bin/env bash
# Make lattices for each data directory with each system's triphones.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/../environment.sh"
exec robustfeat step lattices "$@"  # --help lists the arguments and options
