# shellcheck shell=bash
# Source this to get the `robustfeat` command, and Kaldi's programs if there are any.
#
# A cluster's jobs get little of your environment, but each of them sources this file. So name
# your own Kaldi here, and folders for downloads that the cluster's nodes can see:
# export KALDI_ROOT=/opt/kaldi
# export ROBUSTFEAT_CACHE=/shared/me/robustfeat
# export HF_HOME=/shared/me/huggingface  # pretrained encoders

_file=${BASH_SOURCE[0]:-$0}
[[ $_file == */* ]] || _file=./$_file
ROBUSTFEAT_ROOT=$(CDPATH='' cd -- "${_file%/*}" && pwd)

# Left out, the cache is where the package itself puts it: this system's usual place.
_caches=${HOME:-~}/.cache
[[ $OSTYPE != darwin* ]] || _caches=${HOME:-~}/Library/Caches
[[ ${XDG_CACHE_HOME:-} != /* ]] || _caches=$XDG_CACHE_HOME
ROBUSTFEAT_CACHE=${ROBUSTFEAT_CACHE:-$_caches/robustfeat}
[[ $ROBUSTFEAT_CACHE == /* ]] || ROBUSTFEAT_CACHE=$PWD/$ROBUSTFEAT_CACHE

# Speed comes from jobs, and a queue gives each job one core.
export OMP_NUM_THREADS=${OMP_NUM_THREADS:-1} OPENBLAS_NUM_THREADS=${OPENBLAS_NUM_THREADS:-1}
export MKL_NUM_THREADS=${MKL_NUM_THREADS:-1} VECLIB_MAXIMUM_THREADS=${VECLIB_MAXIMUM_THREADS:-1}

# run.sh makes .venv; `robustfeat init` makes .bin, which leads to the package that it came from.
PATH="$ROBUSTFEAT_ROOT/.bin:$ROBUSTFEAT_ROOT/.venv/bin:$PATH"
if [ -n "${KALDI_ROOT:-}" ]; then
  [[ $KALDI_ROOT == /* ]] || KALDI_ROOT=$PWD/$KALDI_ROOT
  for _folder in "$KALDI_ROOT/tools/openfst/bin" "$KALDI_ROOT"/src/*bin; do
    PATH="$_folder:$PATH"
  done
fi

# The Kaldi that the recipe installs when a run needs one and finds none. Your own always wins.
if [ -d "$ROBUSTFEAT_CACHE/kaldi/bin" ] && ! command -v gmm-est >/dev/null; then
  PATH="$ROBUSTFEAT_CACHE/kaldi/bin:$PATH"
fi
unset _file _caches _folder
export ROBUSTFEAT_ROOT ROBUSTFEAT_CACHE PATH
