"""Audio, data directories, Kaldi tables and YAML: the readers and writers that commands share."""
