import importlib.util

import pytest

NO_CYIPOPT = pytest.mark.skipif(
    importlib.util.find_spec("cyipopt") is None, reason="cyipopt has no wheel here"
)


@pytest.fixture(params=[pytest.param("cyipopt", marks=NO_CYIPOPT), "casadi"])
def solver(request):
    """The name of each back end in turn."""
    return request.param
