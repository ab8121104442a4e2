"""The calls of release 0.1.0, which took an `Experiment` where today's steps take folders.

They serve scripts from that time, and the stages that its `robustfeat init` laid out. The recipe
itself uses none of them. `robustfeat/compat.py` leads the old import paths here.
"""
