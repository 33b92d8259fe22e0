"""Our matrices are tiny, and the threads of BLAS would compete with the other processes."""

import os

_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def one_thread() -> dict[str, str]:
    """Return the variables that keep a process to one thread, but for those the user has set."""
    return {variable: os.environ.get(variable, "1") for variable in _VARIABLES}
