#!/usr/bin/env bash
# Take the best word sequence from each lattice, at the setting that steps/tri/tune.sh chose.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/../environment.sh"
exec robustfeat step best-paths "$@"  # --help lists the arguments and options
