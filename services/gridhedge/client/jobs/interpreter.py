"""Settings for a process that is gridhedge's own, and not a caller's of its API."""

import gc
import os


def tune() -> None:
    """The number of threads counts only if NumPy is not yet imported."""
    # The matrices are small, and the services already run side by side.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A message is many small objects with no cycles, and searching them for garbage finds none.
    gc.set_threshold(50_000)
    # What has been imported will last, and need not be searched either.
    gc.freeze()
    gc.enable()
