"""Every problem of a data directory at once: its tables, its audio, and what was derived."""
