"""How far the causal network looks ahead and back. Training and the graph both follow this."""

BLOCK = 4  # frames that the network takes at a time
TAPS, HEADS, HEAD_SIZE = 7, 4, 32

# For each residual block, how many of its taps lie in the future. None marks attention.
# A row is four frames in the middle group, and two in the others.
AHEAD: dict[str, tuple[int | None, ...]] = {
    "early": (1, 1),
    "middle": (1, None, 0, 1, None, 0, 1),
    "late": (1,),
    "mask": (1,),
}
EARLY_ROWS, MIDDLE_ROWS, DELAY = 2, 6, 18  # those add up to: rows of two frames, and frames in all
ATTENDED = 100  # blocks before the present one that attention sees

# Running means weigh so many blocks, the newest most. They forget anything older altogether.
REMEMBERED = 96
NO_WEIGHT = 1e-9  # keeps a mean defined before anything is heard
SILENT = 1e-4  # a frame with less energy, on the 16-bit scale, is digital silence
FLOOR = 1e-8  # of the mean frame's energy. The empty bands of narrow-band audio lie on it
LEAST_RELATIVE = 1e-3  # of a band's mean amplitude
FULL_SCALE = 32768  # the graph's samples are within ±1
DITHER = 1.5 / FULL_SCALE  # the enhancer takes samples below this for digital silence too
