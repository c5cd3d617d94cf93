"""What the user has said of a listing's columns, from the Columns setting and the mapping together."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from xl_schnieper.inputs.settings import mapping
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import Assignments
from xl_schnieper.inputs.tables.meanings import MEASURES, ROLES

_ROLE_OF_USE = {role: role for role in ROLES} | {"policy limit": "cap"}


@dataclass(frozen=True)
class Naming:
    roles: Mapping[str, str] = field(default_factory=dict)
    """For a role, the heading or the column letter. Amounts are joined by +."""
    others: Assignments = ()
    """Columns that are ignored, adjust the amount or filter the rows."""
    years: str | None = None
    """One of OTHER_YEARS, if the exposures are by that."""

    @classmethod
    def of(cls, settings: Settings, years: str | None = None) -> Self:
        return cls(dict(settings.columns), (), years).with_also(mapping.of_table(settings.mapping, "claims"))

    def with_also(self, assignments: Assignments) -> Self:
        named: dict[str, list[str]] = {}
        for assignment in assignments:
            if assignment.use in _ROLE_OF_USE:
                named.setdefault(_ROLE_OF_USE[assignment.use], []).append(assignment.column)
        roles = {role: "+".join(names) if role in MEASURES else names[-1] for role, names in named.items()}
        others = tuple(assignment for assignment in assignments if assignment.use not in _ROLE_OF_USE)
        return replace(self, roles={**self.roles, **roles}, others=self.others + others)

    def of_use(self, *uses: str) -> Assignments:
        return tuple(one for one in self.others if one.use in uses)
