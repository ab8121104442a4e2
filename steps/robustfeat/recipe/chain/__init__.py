"""What examples/chain needs beside Kaldi's scripts: its training audio, and its tables."""
