"""Keeps a large table in a temporary file, from which the system loads only the parts that are in use."""

import math
import tempfile

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import Floats
from planner.errors import temporary_file_explained

MOST_BYTES_IN_MEMORY = 32 * 2**20
_BYTES_A_PIECE = 2**22


def mapped_rows(matrix: csr_array, rows: Floats) -> Floats:
    """`matrix @ row` for each of the rows. Raises `SetupError` if the disk is full."""
    shape = len(rows), matrix.shape[0]
    size_bytes = 8 * math.prod(shape)
    if size_bytes <= MOST_BYTES_IN_MEMORY:
        return np.ascontiguousarray((matrix @ rows.T).T)
    with temporary_file_explained("the traffic"), tempfile.TemporaryFile() as file:
        for piece in np.array_split(rows, min(len(rows), math.ceil(size_bytes / _BYTES_A_PIECE))):
            file.write((matrix @ piece.T).T.tobytes())
        file.flush()
        return np.asarray(np.memmap(file, np.float64, "r+", shape=shape))
