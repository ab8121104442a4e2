"""From samples to spectra, bands and cepstra."""
