#!/usr/bin/env bash
# Train tied mixtures or a network for each system, on a GMM's alignment.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step backend "$@"  # --help lists the arguments and options
