#!/usr/bin/env bash
# Align data directories to their transcripts, with a system's model.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step align "$@"  # --help lists the arguments and options
