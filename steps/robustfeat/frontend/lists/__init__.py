"""Running and fitting a front end on lists of audio."""
