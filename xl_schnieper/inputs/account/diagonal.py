"""A last valuation that comes before the year end, in a listing or in triangles."""

from xl_schnieper.inputs.account.decisions import AS_SET, Doubt, Log, Reading
from xl_schnieper.inputs.settings.declared import Settings


def last_months(found: int, certain: bool, evidence: str, settings: Settings, log: Log) -> int:
    """The months that the last diagonal covers. What the file only hints at is not acted on."""
    months = settings.last_months or (found if certain else 12)
    if settings.last_months or found < 12:
        log.decide(
            "Last diagonal", f"It covers {months} months.", AS_SET if settings.last_months else evidence, "last_months"
        )
    if found < 12 and not settings.last_months:
        part, whole = Reading(f"with a last diagonal of {found} months", str(found)), Reading("as a whole year", "12")
        cause = f"The last diagonal {'is' if certain else 'may be'} incomplete: part of a year. {evidence}"
        log.doubts.append(Doubt(cause, "last_months", *((part, whole) if certain else (whole, part))))
    return months
