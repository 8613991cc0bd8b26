from dataclasses import replace

import pytest

from folty._model.tuning import Tuning
from folty._runtime.context import current, using
from tests.tuning import TINY


@pytest.fixture(autouse=True, params=[Tuning(), TINY], ids=["unshrunk", "in tiny pieces"])
def pieces(request):
    """Small networks reach the seams between tasks, slices and buffers only if those are small too."""
    with using(replace(current(), tuning=request.param)):
        yield
