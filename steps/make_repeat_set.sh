#!/usr/bin/env bash
# Make the training set of a repeat: a data directory less 2% of its utterances.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step repeat-set "$@"  # --help lists the arguments and options
