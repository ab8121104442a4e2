#!/usr/bin/env bash
# The feature configs that Kaldi's chain recipes customarily have, for audio at this rate.
# Usage: local/configs.sh <sample-rate> <conf-dir>
# shellcheck source=examples/chain/local/header.sh
. local/header.sh
rate=$1 conf=$2

printf '%s\n' "--sample-frequency=$rate" --allow-downsample=true --allow-upsample=true \
  --use-energy=false >"$conf/mfcc.conf"
printf '%s\n' --num-mel-bins=40 --num-ceps=40 --low-freq=20 "--high-freq=-$((rate / 40))" |
  cat "$conf/mfcc.conf" - >"$conf/mfcc_hires.conf"
echo "# The defaults of apply-cmvn-online." >"$conf/online_cmvn.conf"
