"""How many random cases a property test tries."""

import os

_QUICK_SHARE = 0.25


def cases(thorough):
    """All of them where THOROUGH is set, as .ci/run sets it. Otherwise a quarter."""
    return thorough if os.environ.get("THOROUGH") else max(round(_QUICK_SHARE * thorough), 1)
