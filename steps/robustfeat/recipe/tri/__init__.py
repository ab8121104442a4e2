"""What the triphone steps in `steps/tri` need beside Kaldi's programs."""
