"""Install Kaldi's programs, unless they are found, and print the folders that hold them.

The recipe does this by itself when a run needs them. It takes conda-forge's build, and needs no
conda. Afterwards, `. ./path.sh` puts the programs on PATH.
"""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(args: argparse.Namespace) -> None:
    import os

    from robustfeat.engines.kaldi.kaldi_install import ensure_kaldi
    from robustfeat.engines.kaldi.kaldi_programs import find_programs

    ensure_kaldi()
    folders = (os.path.dirname(place or "") for place in find_programs().values())
    print(os.pathsep.join(dict.fromkeys(folders)))
