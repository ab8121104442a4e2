"""What the triphone steps in `steps/tri` need beside Kaldi's programs."""

TRI = ("tri", "tri-sat")  # the back ends that run those steps
