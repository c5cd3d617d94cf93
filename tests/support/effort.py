"""How large a sample a test tries: the whole one where THOROUGH is set, as .ci/run sets it, and otherwise a quarter."""

import os

_STEP = 1 if os.environ.get("THOROUGH") else 4


def cases(thorough):
    """The number of random cases."""
    return max(round(thorough / _STEP), 1)


def some_of(sample):
    """Of a list that is itself a sample, such as points in time. A list of different checks is never thinned."""
    items = list(sample)
    first = (len(items) - 1) % _STEP  # so that the last item is always tried
    return items[first::_STEP]
