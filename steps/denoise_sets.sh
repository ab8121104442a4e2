#!/usr/bin/env bash
# Pass each utterance of some data directories through the enhancer of `robustfeat enhance`.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step denoise "$@"  # --help lists the arguments and options
