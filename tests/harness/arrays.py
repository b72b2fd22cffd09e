"""Arrays as the bytes of their files."""

import io

import numpy as np


def npy_bytes(values):
    np.save(file := io.BytesIO(), values)
    return file.getvalue()


def npz_bytes(save=np.savez, **arrays):
    save(file := io.BytesIO(), **arrays)
    return file.getvalue()
