#!/usr/bin/env bash
# Fetch or read a corpus, and write its clean speech as Kaldi data directories.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step prepare "$@"  # --help lists the arguments and options
