#!/usr/bin/env bash
# Start systems' folders in another experiment, with links to their fitted state and their models.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step link "$@"  # --help lists the arguments and options
