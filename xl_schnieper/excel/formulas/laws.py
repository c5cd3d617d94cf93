"""The worksheet functions on the law of a count or an amount: its moments, its chances, and draws from it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from xl_schnieper.analysis.run import draws_of
from xl_schnieper.errors import InputError
from xl_schnieper.excel.formulas.arguments import Argument
from xl_schnieper.excel.formulas.cache import Fitted, fitted
from xl_schnieper.excel.formulas.registry import OMITTED, Table, failed, worksheet_function
from xl_schnieper.excel.formulas.shared import (
    Basis,
    Count,
    Dropped,
    Exposure,
    Level,
    Model,
    New,
    Options,
    Selections,
    Which,
    basis_of,
    require_next_exposure,
    require_room,
    spilled,
)
from xl_schnieper.inputs.settings.declared import RECOMMENDED
from xl_schnieper.inputs.tables.grid import text_of
from xl_schnieper.inputs.tables.labels import words, year_of
from xl_schnieper.model.amounts.fit import AmountFit
from xl_schnieper.model.laws.forecast import Target
from xl_schnieper.model.laws.law import CountLaw, Law


@worksheet_function
def distribution(
    new_claims: New,
    dropped: Dropped,
    exposure: Exposure,
    target: Which = OMITTED,
    basis: Basis = OMITTED,
    model: Model = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
) -> Table:
    """Each number of claims with its probability and cumulative probability. For amounts, a table of percentiles."""
    return spilled(_laws(fitted(new_claims, dropped, exposure, model, options, selections), basis)(target).table())


@worksheet_function
def mean(
    new_claims: New,
    dropped: Dropped,
    exposure: Exposure,
    target: Which = OMITTED,
    basis: Basis = OMITTED,
    model: Model = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
) -> Table:
    """The expected number of claims, or the expected amount."""
    state = fitted(new_claims, dropped, exposure, model, options, selections)
    chosen = basis_of(basis, state.case.settings)
    if chosen == RECOMMENDED:
        return _each(lambda one: state.bases.recommended.expected(_target(state, one)), target)
    if chosen != "fitted":
        forecast = state.forecast_for_means(chosen)
        return _each(lambda one: forecast.law(_target(state, one)).mean(), target)
    return _each(lambda one: state.fit.expected(_target(state, one)), target)


@worksheet_function
def variance(
    new_claims: New,
    dropped: Dropped,
    exposure: Exposure,
    target: Which = OMITTED,
    basis: Basis = OMITTED,
    model: Model = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
) -> Table:
    """The variance of the number of claims, or of the amount."""
    state = fitted(new_claims, dropped, exposure, model, options, selections)
    if isinstance(state.fit, AmountFit) and basis_of(basis, state.case.settings) == "fitted":
        errors = state.fit.prediction_error()["process"]
        errors["reserve"] = errors["total"]
        return _each(lambda one: errors[_target(state, one)] ** 2, target)
    law_of = _laws(state, basis)
    return _each(lambda one: law_of(one).var(), target)


@worksheet_function
def probability(
    new_claims: New,
    dropped: Dropped,
    exposure: Exposure,
    claims: Count,
    target: Which = OMITTED,
    basis: Basis = OMITTED,
    model: Model = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
) -> Table:
    """The probability of exactly this many claims."""
    law_of = _laws(fitted(new_claims, dropped, exposure, model, options, selections), basis)

    def chance(count: Argument, one: Argument) -> Any:
        law = law_of(one)
        if not isinstance(law, CountLaw):
            raise InputError.at("model", "a single amount has no probability", "Use SCHNIEPER_CDF")
        if count.number() % 1:
            raise count.refusal("it is not a whole number", "Enter a number of claims")
        return law.pmf(count.number())

    return _each(chance, claims, target)


@worksheet_function
def cdf(
    new_claims: New,
    dropped: Dropped,
    exposure: Exposure,
    claims: Count,
    target: Which = OMITTED,
    basis: Basis = OMITTED,
    model: Model = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
) -> Table:
    """The cumulative probability: of this many claims or fewer, or of this amount or less."""
    law_of = _laws(fitted(new_claims, dropped, exposure, model, options, selections), basis)
    return _each(lambda count, one: law_of(one).cdf(count.number()), claims, target)


@worksheet_function
def quantile(
    new_claims: New,
    dropped: Dropped,
    exposure: Exposure,
    level: Level,
    target: Which = OMITTED,
    basis: Basis = OMITTED,
    model: Model = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
) -> Table:
    """The smallest number of claims, or amount, whose cumulative probability reaches the level."""
    law_of = _laws(fitted(new_claims, dropped, exposure, model, options, selections), basis)
    return _each(lambda chance, one: law_of(one).ppf(chance.number()), level, target)


@worksheet_function
def tailmean(
    new_claims: New,
    dropped: Dropped,
    exposure: Exposure,
    level: Level,
    target: Which = OMITTED,
    basis: Basis = OMITTED,
    model: Model = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
) -> Table:
    """The mean of the outcomes beyond the level (tail value at risk)."""
    law_of = _laws(fitted(new_claims, dropped, exposure, model, options, selections), basis)
    return _each(lambda chance, one: law_of(one).tail_mean(chance.number()), level, target)


@worksheet_function
def draws(
    new_claims: New,
    dropped: Dropped,
    exposure: Exposure,
    target: Which = OMITTED,
    model: Model = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
) -> Table:
    """The bootstrap's simulations, as they are exported: a row each, and a column for each target, with no heading."""
    state = fitted(new_claims, dropped, exposure, model, options, selections)
    targets = [_target(state, one) for row in target.cells() for one in row]
    require_room(state.case.settings.simulations, len(targets))
    table = pd.concat(draws_of(state.case, paths=False, reporter=None))
    table["reserve"] = table["total"] - state.case.triangles.latest.sum()
    names = ["next_year" if one == "next" else one if isinstance(one, str) else f"ultimate_{one}" for one in targets]
    return table[names].to_numpy().tolist()


def _target(state: Fitted, target: Argument) -> Target:
    data = state.case.triangles
    name = "next" if target is OMITTED else words(target.value()).removesuffix(" year")
    if name == "next":
        require_next_exposure(data)
    if name in ("next", "total", "reserve"):
        return name
    year = year_of(target.value())
    if year is None or year not in data.years:
        cure = f'Use "next", "total", "reserve", or a year from {data.years[0]} to {data.years[-1]}'
        raise target.refusal(f"'{text_of(target.value())}' cannot be predicted", cure)
    return year


def _laws(state: Fitted, basis: Argument) -> Callable[[Argument], Law]:
    """The laws, by target."""
    forecast = state.forecast(basis_of(basis, state.case.settings))
    return lambda target: forecast.law(_target(state, target))


def _each(measure: Callable[..., Any], *arguments: Argument) -> Table:
    """Evaluates for each cell of the arguments. A row and a column make a table, as in Excel.

    A fault spoils one cell.
    """

    def or_failure(*cells: Argument) -> Any:
        try:
            return measure(*cells)
        except InputError as error:
            return failed(error)

    try:
        grids = np.broadcast_arrays(*(np.array(argument.cells(), dtype=object) for argument in arguments))
    except ValueError:
        cure = "Give ranges of one shape, or one as a row and the other as a column"
        raise arguments[0].refusal(f"it has another shape than the {arguments[1].name}", cure) from None
    return [list(map(or_failure, *rows)) for rows in zip(*grids, strict=True)]
