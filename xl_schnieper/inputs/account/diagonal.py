"""A last valuation that comes before the year end, in a listing or in triangles."""

from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.questions import set_to
from xl_schnieper.inputs.settings.declared import Settings


def last_months(found: int, certain: bool, evidence: str, settings: Settings, log: Log) -> int:
    """The months that the last diagonal covers. What the file only hints at is not acted on."""
    months = settings.last_months or (found if certain else 12)
    if settings.last_months or found < 12:
        log.decide(
            "Last diagonal", f"It covers {months} months.", AS_SET if settings.last_months else evidence, "last_months"
        )
    if found < 12 and not settings.last_months:
        part, whole = set_to("last_months", found, "months"), set_to("last_months", 12)
        answers = (part, whole) if certain else (whole, part)
        log.ask("part year", *answers, verb="is" if certain else "may be", evidence=evidence)
    return months
