"""The decorator that has numba compile an innermost loop."""

from numba import njit

# For functions that allocate nothing: without numba's reference counting, passing tuples of arrays is free.
kernel = njit(cache=True, nogil=True, error_model="numpy", _nrt=False, forceinline=True)  # type: ignore[call-overload]
