#!/usr/bin/env bash
# Choose each system's insertion penalty and LM weight on a development set.
#
# Usage: steps/tune.sh [options] <data-dir> <system-dir>...
#  e.g.: steps/tune.sh data/digits/dev exp/digits/{mfcc,cmvn}
#
# Writes <system-dir>/decode/<set>/tuning.json, with every setting tried, and hyp.txt at the best.

engine=auto  # kaldi, embedded, or auto: your own Kaldi if it is found
backend=gmm  # the acoustic model: gmm, tied or hybrid
model=       # a corpus's `model:` section, whose grammar decides the grid; left out: the model's
characters=false  # count errors in characters, without the spaces
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_at_least 2 "$@"
expect_files "$1/text"

run_step tune --engine="$engine" --backend="$backend" --model="$model" --characters="$characters" \
  -- "$@"
