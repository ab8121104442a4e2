"""What an enhancer does for a recogniser that is already trained."""
