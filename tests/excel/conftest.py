import pytest

from tests.support.windows import com_server


@pytest.fixture(scope="module")
def call_udf():
    with com_server() as call:
        yield call
