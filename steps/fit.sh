#!/usr/bin/env bash
# Start a folder for each system, with the state that it learns from clean speech.
# shellcheck source=steps/environment.sh
. "$(dirname "$0")/environment.sh"
exec robustfeat step fit "$@"  # --help lists the arguments and options
