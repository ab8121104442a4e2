# shellcheck shell=bash
# Source this to get the `robustfeat` command, and Kaldi's programs if there are any.

# To use your own Kaldi, name it here or in the environment:
# export KALDI_ROOT=/opt/kaldi

ROBUSTFEAT_ROOT=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]:-$0}")" && pwd)
export ROBUSTFEAT_ROOT

# run.sh makes .venv; `robustfeat init` makes .bin, which leads to the package that it came from.
PATH="$ROBUSTFEAT_ROOT/.bin:$ROBUSTFEAT_ROOT/.venv/bin:$PATH"
if [ -n "${KALDI_ROOT:-}" ]; then
  for _folder in "$KALDI_ROOT"/src/*bin "$KALDI_ROOT/tools/openfst/bin"; do
    PATH="$_folder:$PATH"
  done
fi

# The Kaldi that the recipe installs when a run needs one and finds none. Your own always wins.
_folder=${ROBUSTFEAT_CACHE:-${XDG_CACHE_HOME:-${HOME:-}/.cache}/robustfeat}/kaldi/bin
if [ -d "$_folder" ] && ! command -v gmm-est >/dev/null; then
  PATH="$_folder:$PATH"
fi
unset _folder
export PATH
