#!/usr/bin/env bash
# Make lattices for each data directory with each system's triphones.
#
# Usage: steps/tri/make_lattices.sh [options] <system-dir>... <data-dir>...
#  e.g.: steps/tri/make_lattices.sh exp/an4_tri/cmvn data/an4/{dev,test_clean}
#
# Reads <system-dir>/model and <system-dir>/{feats,cmvn}/<set>. Writes <system-dir>/lattices/<set>/lat.gz.
# A large set is shared among the jobs, each of which runs steps/tri/decode.sh.

search=  # options for steps/tri/decode.sh, such as "--beam 15 --max-active 7000"
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/../job_options.sh"
expect_at_least 2 "$@"

run_step lattices --search="$search" -- "$@"
