#!/usr/bin/env bash
# Train a monophone or whole-word GMM-HMM from a flat start, and its graph, for each system.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step train "$@"  # --help lists the arguments and options
