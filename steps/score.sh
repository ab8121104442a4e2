#!/usr/bin/env bash
# Count each system's errors on the test sets.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step score "$@"  # --help lists the arguments and options
