#!/usr/bin/env bash
# Choose each system's LM weight and insertion penalty on a development set's lattices.
#
# Usage: steps/tri/tune.sh [options] <data-dir> <system-dir>...
#  e.g.: steps/tri/tune.sh data/an4/dev exp/an4_tri/cmvn
#
# Tries the weights 7 to 17, each with Kaldi's penalties 0, 0.5 and 1, and goes on past an edge that
# wins. Writes <system-dir>/decode/<set>/tuning.json, with every setting tried, and hyp.txt.

characters=false  # count errors in characters, without the spaces
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/../job_options.sh"
expect_at_least 2 "$@"
expect_files "$1/text"

run_step tune-lattices --characters="$characters" -- "$@"
