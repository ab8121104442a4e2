"""Run a command as a Slurm job array, like Kaldi's slurm.pl.

  robustfeat slurm --mem 2G --time 1:00:00 JOB=1:40 log/count.JOB.log wc -l part.JOB

JOB becomes the job's number, in the log's name and in the command, which bash runs.
--max-jobs-run N, --num-threads N and --gpu N mean what they do in Kaldi; every other option
goes to sbatch. A job that fails, times out or is cancelled cancels the others, as Ctrl-C does.
"""

import argparse

from robustfeat.cli.recipe import run as local_command
from robustfeat.jobs.runners.arguments import parse_command_line

add_arguments = local_command.add_arguments


def run(args: argparse.Namespace) -> None:
    from robustfeat.jobs.runners.slurm import run_slurm

    run_slurm(*parse_command_line(args.words))
