#!/usr/bin/env bash
# Choose each utterance's reliable frames, and compute CMVN statistics from them.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step cmvn "$@"  # --help lists the arguments and options
