"""A pytest plugin that runs kernels as Python, so that coverage sees them: `pytest -p tests.uncompiled`.

Numba widens every small integer to 64 bits before it computes, and NumPy does not. These arrays do.
"""

from functools import wraps

import numpy as np

from folty._runtime import jit


def _wide(value):
    if isinstance(value, np.record):
        return _Record(value)
    return np.int64(value) if isinstance(value, np.bool | np.integer) and value.itemsize < 8 else value


class _Record:
    def __init__(self, record):
        vars(self)["_record"] = record

    def __getattr__(self, name):
        return _wide(self._record[name])

    def __setattr__(self, name, value):
        self._record[name] = value


class _Widening(np.ndarray):
    def __getitem__(self, at):
        return _wide(super().__getitem__(at))

    def __setitem__(self, at, value):
        super().__setitem__(at, np.asarray(value).astype(self.dtype))


def _widened(value):
    if isinstance(value, np.ndarray):
        return value.view(_Widening)
    if isinstance(value, tuple):
        return getattr(type(value), "_make", tuple)(map(_widened, value))
    return np.int64(value) if isinstance(value, int) else value


def _uncompiled(function):
    @wraps(function)
    def call(*arguments):
        with np.errstate(over="ignore"):
            return function(*map(_widened, arguments))

    return call


_compiled = jit.kernel
jit.kernel = lambda function: (_uncompiled if _is_shown(function) else _compiled)(function)
_inlined = jit.inlined
jit.inlined = lambda function: function if _is_shown(function) else _inlined(function)


def _is_shown(function):
    return function.__module__.startswith(("folty._match.", "folty._index.", "folty._execute."))
