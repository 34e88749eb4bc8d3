"""Writes the data files in this folder with NumPy and SciPy. Run it from here."""

import numpy as np
from scipy import io, sparse

MATRIX = np.array([[1.5, 0.0, -2.0], [0.0, 0.1, 4.0]])
WHOLE = np.array([[1, 0, -2], [0, 300, 4]])
ARRAYS = {
    "A": MATRIX,
    "single": MATRIX.astype(np.float32),
    "whole": WHOLE.astype(np.int16),
    "flags": WHOLE != 0,
    "wave": MATRIX * 1j,
    "gap": np.array([[1.0, np.nan]]),
    "cube": np.zeros((2, 2, 2)),
}
ONLY_IN_MATLAB = {"S": sparse.csc_matrix(MATRIX), "record": {"A": MATRIX}}

io.savemat("plain.mat", ARRAYS | ONLY_IN_MATLAB)
io.savemat("packed.mat", ARRAYS | ONLY_IN_MATLAB, do_compression=True)
io.savemat("version4.mat", {"A": MATRIX}, format="4")
np.savez("plain.npz", **ARRAYS)
np.savez_compressed("packed.npz", **ARRAYS)
np.save("by_columns.npy", np.asfortranarray(MATRIX).astype(">f8", order="F"))
np.save("column.npy", np.array([1.0, 2.0, 3.0], dtype=np.float16))
np.save("pickled.npy", np.array([{"secret": 1}], dtype=object))
