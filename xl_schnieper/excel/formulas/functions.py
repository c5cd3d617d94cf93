"""The worksheet functions. Their signatures and docstrings are the source of the VBA, the wizard and the docs."""

from xl_schnieper.excel.formulas import frequency, laws, picking, pricing
from xl_schnieper.excel.formulas.registry import WorksheetFunction

FUNCTIONS = {
    member.name: member
    for module in (laws, frequency, pricing, picking)
    for member in vars(module).values()
    if isinstance(member, WorksheetFunction)
}
