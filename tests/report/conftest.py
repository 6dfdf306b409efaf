import pytest

from flatdepth._report import analysis


@pytest.fixture(scope="module", autouse=True)
def brief_proofs():
    """The proofs have their own tests, and one for several responses would use all the work that it is given."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(analysis, "_PLANNED_SHARE", 0.005)
        yield
