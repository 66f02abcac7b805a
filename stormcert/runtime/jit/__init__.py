"""Machine code for kernels. numba compiles them in other processes; this one only loads the result."""
