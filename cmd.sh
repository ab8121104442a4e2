# shellcheck shell=bash
# Where jobs run. A value of `cmd` that is already in the environment is kept.
# docs/recipe.md describes the choices.

# On this machine:
export cmd="${cmd:-robustfeat run}"

# As Slurm job arrays. Any other option goes to sbatch, such as --partition short:
# export cmd="robustfeat slurm --mem 2G --time 2:00:00"

# Through your own Kaldi wrapper:
# export cmd="$KALDI_ROOT/egs/wsj/s5/utils/queue.pl --mem 2G"
# export cmd="$KALDI_ROOT/egs/wsj/s5/utils/slurm.pl --config conf/slurm.conf"
