"""Methods that take the noise out of spectra or band energies."""
