"""Reads a case as a user would, who tries the answers that are offered."""

import re
from contextlib import suppress
from typing import NamedTuple

from xl_schnieper.errors import InputError

MOST_ANSWERS, _MOST_TRIES = 3, 30
SYNTAX = re.compile(r"\w=|\w!\w|--\w|\b[a-z]+_[a-z]+\b|: (?:add|subtract|ignore|keep|use)\b")
"""What a user types, as against what an underwriter reads."""


class Attempt(NamedTuple):
    case: object
    """None if it was refused."""
    findings: list


def attempt(read, answers=()):
    """`read` gives a case from some answers."""
    try:
        case = read([answer.text for answer in answers])
    except InputError as error:
        return Attempt(None, error.findings)
    return Attempt(case, [finding for finding in case.warnings if finding.kind == "question"])


def answers_needed(read, is_right):
    """The fewest that make it right, or None."""
    waiting, tried = [()], set()
    while waiting and len(tried) < _MOST_TRIES:
        answers = waiting.pop(0)
        if frozenset(answers) in tried:
            continue
        tried.add(frozenset(answers))
        case, findings = attempt(read, answers)
        with suppress(InputError):  # a wrong reading may leave too few claims to price
            if case and is_right(case):
                return answers
        if len(answers) < MOST_ANSWERS:
            offered = (finding.answers[finding.kind == "question" :] for finding in findings)
            waiting += [(*answers, answer) for others in offered for answer in others]
    return None
