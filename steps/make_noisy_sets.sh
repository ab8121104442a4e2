#!/usr/bin/env bash
# Make a corpus's training, development and test sets from its clean speech and its noises.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step corrupt "$@"  # --help lists the arguments and options
