"""Independent random streams, keyed by purpose and index."""

from zlib import crc32

import numpy as np


def stream(seed: int, purpose: str, *index: int) -> int:
    """The 63-bit seed of one stream. It does not depend on which other streams are in use."""
    sequence = np.random.SeedSequence(seed, spawn_key=(crc32(purpose.encode()), *index))
    return int(sequence.generate_state(1, np.uint64)[0]) >> 1
