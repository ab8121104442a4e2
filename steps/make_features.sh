#!/usr/bin/env bash
# Compute each system's static features for each data directory.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step features "$@"  # --help lists the arguments and options
