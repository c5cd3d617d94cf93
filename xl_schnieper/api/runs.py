"""A whole analysis, as the command line runs it."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Unpack

from xl_schnieper.analysis.count.fits import Reporter
from xl_schnieper.analysis.run import analyse_case
from xl_schnieper.api.results import PathLike, Results
from xl_schnieper.api.signatures import with_the_settings
from xl_schnieper.inputs.gathering import Inputs, gathered
from xl_schnieper.inputs.settings.declared import Entry, entries_of
from xl_schnieper.inputs.tables.sources import Source, each_source, file_and_part
from xl_schnieper.keywords import SettingKeywords
from xl_schnieper.model.laws.chunks import Listener


@with_the_settings
def analyse(
    workbook: PathLike | None = None,
    *,
    new: Source = None,
    dropped: Source = None,
    cumulative: Source = None,
    exposure: Source = None,
    claims: Source = None,
    index: Source = None,
    selections: Source = None,
    layers: Source = None,
    submission: PathLike | None = None,
    previous: PathLike | None = None,
    answers: Sequence[str] = (),
    progress: Reporter | None = None,
    **settings: Unpack[SettingKeywords],
) -> Results:
    """Runs a whole analysis, as ``xl-schnieper run`` does.

    Give a workbook, or separate tables.
    A table is an array, a DataFrame, a Series, a dict by year, or the path of a file.
    A table or a setting that you give takes the place of the workbook's own.

    Parameters
    ----------
    workbook : path, optional
        One of our workbooks, or a cedant's own.
    new : table, optional
        N: the claims that rise above the priority.
    dropped : table, optional
        D: the claims that fall back below it.
    cumulative : table, optional
        C, in place of D.
    exposure : table, optional
        E, by accident year. One more year, if there is one, is the year being quoted.
    claims : table or list of tables, optional
        A claims listing, in place of the triangles.
    index : table, optional
        Price levels by year, which revalue the listing.
    selections : table, optional
        Your own λ and δ: a column of periods, and columns headed "lambda" and "delta".
    layers : table or list, optional
        The layers to price. Each is made by `layer`, or is text like "3m xs 2m, 2@100%".
    submission : path, optional
        A cedant's workbook, whose tables replace those of `workbook`.
    previous : path, optional
        Last year's results workbook, to explain the change in the price.
    answers : list of str, optional
        Answers to the findings of an earlier run, like "last_months=6".
    progress : callable, optional
        Called now and then with the name of a step, the work done, and the total.

    Returns
    -------
    Results
        The count, the prices and the findings.

    Raises
    ------
    InputError
        If the input cannot be used. It names the place, the cause and the cure of each fault.

    Examples
    --------
    >>> import xl_schnieper as xs
    >>> results = xs.analyse(
    ...     new=[[5, 4, 5], [11, 9], [9]],
    ...     dropped=[[0, 0, 3], [0, 4], [0]],
    ...     exposure=[20, 25, 32, 38],
    ...     priority="500k",
    ...     severity_parameters="alpha=2",
    ...     layers=[xs.layer("2m", "3m", reinstatements="2@100%")],
    ... )
    >>> round(results.fit.next_year_mean, 2)
    22.99
    >>> round(float(results.prices("fitted").at["3m xs 2m", "expected_loss"]), -4)
    1720000.0
    """
    sources = {
        "new": new,
        "dropped": dropped,
        "cumulative": cumulative,
        "exposure": exposure,
        "claims": claims,
        "index": index,
        "selections": selections,
        "layers": layers,
        "submission": submission,
        "previous": previous,
    }
    return run(
        workbook, sources, entries_of(settings, str), progress, [answers] if isinstance(answers, str) else answers
    )


def run(
    workbook: PathLike | None,
    sources: Mapping[str, Source],
    entries: Mapping[str, Entry],
    progress: Reporter | None,
    answers: Sequence[str] = (),
) -> Results:
    case = gather(workbook, sources, entries, answers).case()
    return Results(analyse_case(case, Listener(progress) if progress else None), input_files(workbook, sources))


def gather(
    workbook: PathLike | None, sources: Mapping[str, Source], entries: Mapping[str, Entry], answers: Sequence[str] = ()
) -> Inputs:
    tables = {name: source for name, source in sources.items() if source is not None}
    submission, previous = tables.pop("submission", None), tables.pop("previous", None)
    return gathered(
        Path(workbook) if workbook else None,
        submission and Path(submission),
        tables,
        entries,
        answers,
        previous and Path(previous),
    )


def input_files(workbook: PathLike | None, sources: Mapping[str, Source]) -> tuple[Path, ...]:
    given = [workbook, *(part for source in sources.values() for part in each_source(source))]
    paths = (file_and_part(source)[0] for source in given if isinstance(source, str | os.PathLike))
    return tuple(filter(os.path.exists, paths))  # layers may be text
