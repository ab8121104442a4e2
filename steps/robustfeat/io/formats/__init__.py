"""The bytes of audio files and of matrices."""
