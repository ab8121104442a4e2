#!/usr/bin/env bash
# Print the scored systems' tables, and add them to an experiment's results.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step report "$@"  # --help lists the arguments and options
