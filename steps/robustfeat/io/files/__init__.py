"""Opening what Kaldi's extended file names stand for: files and pipes."""
