# shellcheck shell=bash
# What every stage and step starts with: strict mode, the programs' paths, and $cmd.
set -euo pipefail
# shellcheck source=path.sh
. "$(dirname "${BASH_SOURCE[0]}")/../path.sh"
# shellcheck source=cmd.sh
. "$ROBUSTFEAT_ROOT/cmd.sh"
