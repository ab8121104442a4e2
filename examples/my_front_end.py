"""Someone else's front end: a plain function. my_front_end.sh takes it to a table."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal


def cepstra(samples: NDArray[np.float32], rate: int, power: float = 0.1) -> NDArray[np.float32]:
    """Root cepstra, from centred frames of 32 ms every 16 ms: (frames, dimensions)."""
    spectrum = signal.stft(samples, nperseg=rate * 32 // 1000, padded=False)[2].T
    edges = np.geomspace(8, spectrum.shape[1] + 8, 21).astype(int)[:-1] - 8
    bands = np.add.reduceat(np.abs(spectrum) ** 2, edges, axis=1)
    return np.asarray(fft.dct(bands**power, norm="ortho")[:, :13], np.float32)
