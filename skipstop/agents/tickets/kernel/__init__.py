"""What Numba compiles. It is imported only when there is no machine code yet."""
