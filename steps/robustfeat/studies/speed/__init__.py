"""`robustfeat benchmark`: our speed beside that of other tools, on the same audio."""
