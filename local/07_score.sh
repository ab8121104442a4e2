#!/usr/bin/env bash
# Stage 7: aligned errors, and the tables of WER for each noise and SNR.
# Writes <exp-dir>/<system>/errors and <exp-dir>/{RESULTS.md,results.csv,results.json,report.html}.
#
# Usage: local/07_score.sh [options]

# shellcheck source=local/common.sh
. "$(dirname "$0")/common.sh"
[ -z "$test_sets" ] || die "the tables need every test set: leave out --test-sets."
announce "Stage 7: scoring"
load_settings --expect sets systems
! $denoise || use_denoised

if ! $dev_only; then
  steps/score.sh --nj "$nj" --cmd "$cmd" --corpus "$corpus" --ignore-case "$ignore_case" \
    --normalise-unicode "$normalise_unicode" --characters "$characters" \
    "${system_dirs[@]}" "${tests[@]}"
fi

# With --dev-only there are no tests, and this prints the WER on the development set.
if ! $no_report && ((repeat == 1)); then
  steps/report.sh --corpus "$corpus" --quick "$quick" --backend "$backend" --training "$training" \
    --denoise "$denoise" --strength "$strength" --report-audio "$report_audio" --repeats "$repeats" \
    "${system_dirs[@]}" ${tests[@]+"${tests[@]}"} "$exp"
fi
