#!/usr/bin/env bash
# Recognise each data directory with each system's model.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step decode "$@"  # --help lists the arguments and options
