"""Every column of every table is used, shown to add nothing, or put to the user."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.support.data import faults_of, write_csv
from tests.support.effort import cases
from tests.support.submissions import HARMLESS, MATTERING, by_claim, incurred, rows_of, submission, write_book
from xl_schnieper.api.runs import gather
from xl_schnieper.inputs.settings.declared import entries_of
from xl_schnieper.phrases import rounded

CLEAN = submission()


def read(tables=CLEAN, **changes):
    given = {
        name: rows_of(table) if isinstance(table, pd.DataFrame) else table
        for name, table in (vars(tables) | changes).items()
    }
    sources = {name: given.pop(name) for name in vars(tables)}
    return gather(None, sources, entries_of(given, str)).case()


def all_that_prices(case):
    amounts = np.sort(case.portfolio.revalued.amount)
    data = case.triangles
    return [*amounts, *np.nan_to_num(data.new).ravel(), *data.exposure, data.next_exposure], case.layers


@cache
def clean_reading(seed):
    return all_that_prices(read(submission(seed)))


def is_right(case, seed=0):
    (ours, our_layers), (clean, layers) = all_that_prices(case), clean_reading(seed)
    return len(ours) == len(clean) and np.allclose(ours, clean, rtol=2e-5, atol=1e-12) and our_layers == layers


def nonsense(heading):
    return "Q" + "".join("xzvwjq"[ord(letter) % 6] for letter in heading) + "ü"


HEADINGS = sorted({*HARMLESS, *MATTERING, *(heading for table in vars(CLEAN).values() for heading in table)})


@pytest.mark.slow
@settings(max_examples=cases(150))
@given(
    st.integers(0, 20),
    st.sets(st.sampled_from(sorted(HARMLESS)), max_size=4),
    st.sets(st.sampled_from(sorted(MATTERING)), max_size=2),
    st.sets(st.sampled_from(HEADINGS)),
    st.randoms(use_true_random=False),
)
def test_any_columns_under_any_headings_give_the_right_price_or_a_question(seed, harmless, mattering, garbled, random):
    clean = submission(seed)
    claims = clean.claims
    for name in (name for name in MATTERING if name in mattering):
        claims = MATTERING[name][0](claims)
    claims = claims.assign(**{name: HARMLESS[name] for name in sorted(harmless)})
    claims = claims[random.sample(list(claims), len(claims.columns))]
    names = {heading: nonsense(heading) if heading in garbled else heading for heading in HEADINGS}
    tables = {name: table.rename(columns=names) for name, table in (vars(clean) | {"claims": claims}).items()}
    try:
        case = read(clean, **tables)
    except xs.InputError as error:
        assert names["Reinstatements"] != "Reinstatements", error  # noqa: PT017
        assert names["Reinstatements"] in str(error)  # noqa: PT017
        return
    said = " ".join(case.warnings)
    if not mattering:
        assert is_right(case, seed), said
        assert not case.log.doubts
        assert not said or garbled
    elif not is_right(case, seed):
        assert all(names[name] in said for name in mattering), said
    assert len(case.log.columns) == sum(len(table.columns) for table in tables.values())


@pytest.mark.slow
@pytest.mark.parametrize("name", MATTERING)
def test_a_column_that_matters_is_asked_about_and_the_answer_gives_the_clean_price(name):
    change, use = MATTERING[name]
    inputs = vars(CLEAN) | {"claims": change(CLEAN.claims), "simulations": 0}
    clean = xs.analyse(**vars(CLEAN), simulations=0).prices()["loaded_premium"].iloc[-1]
    (warning,) = (warning for warning in xs.analyse(**inputs).warnings if f"'{name}'" in warning)
    assert f'"{name}: {use}"' in warning
    assert f"the premium is {rounded(clean)} (" in warning
    assert xs.analyse(**inputs, mapping={name: use}).prices()["loaded_premium"].iloc[-1] == approx(clean, rel=1e-4)
    for answer in (use, "ignore"):
        assert read(claims=inputs["claims"], mapping=f"{name}: {answer}").warnings == []


def test_an_amount_that_is_mostly_zero_is_not_taken_for_the_reference():
    claims = MATTERING["Annuities"][0](submission(8).claims)
    claims = claims[["Annuities", *claims.columns.drop("Annuities")]].rename(columns={"Claim No": "Qx"})
    case = read(submission(8), claims=claims.assign(Annuities=claims["Annuities"].round()))
    assert "'Qx'" in case.portfolio.listing.columns_used["claim"]


def test_a_rare_amount_is_found_in_a_long_listing():
    claims = pd.concat(
        [CLEAN.claims.assign(**{"Claim No": f"{copy}" + CLEAN.claims["Claim No"]}) for copy in range(40)]
    )
    rare = np.where(np.arange(len(claims)) == 7777, 2e6, 0)
    assert "'Zusatz'" in read(claims=claims.assign(Zusatz=rare)).warnings[0]


def test_a_column_that_is_added_and_taken_off_again_is_still_asked_about():
    claims = MATTERING["Annuities"][0](CLEAN.claims)
    claims = claims.assign(Incurred=incurred(claims), Both=claims["Outstanding"] + claims["Annuities"])
    assert "'Annuities'" in " ".join(read(claims=claims).warnings)


def test_a_wide_listing_accounts_for_its_dated_and_plain_columns():
    claims = MATTERING["Annuities"][0](CLEAN.claims)
    claims = claims.assign(Incurred=incurred(claims), year=claims["Valuation date"].str[:4])
    wide = claims.pivot(index=["Claim No", "Accident year"], columns="year", values=["Incurred", "Annuities"])
    wide = wide.set_axis([" ".join(pair) for pair in wide], axis=1).reset_index()
    wide["Latest"] = wide["Incurred 2023"]
    (warning,) = read(claims=wide).warnings
    assert '"annuities: add"' in warning
    assert is_right(read(claims=wide, mapping="Annuities: add"))


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ("Rente: add", "no column has that heading"),
        ("Paid: triple", "cannot be read"),
        ("Accident year: keep", "needs its values"),
        ("Accident year: keep 1999", "leaves no row"),
        ("Paid: unit many", "not a unit"),
        ("exposure!EPI: use", "no column has that heading"),
        ("layers!Cover: limit", "no column has that heading"),
    ],
)
def test_a_mapping_that_cannot_be_followed_is_refused(mapping, message):
    assert message in " ".join(faults_of(read, mapping=mapping))


def test_what_the_user_names_wins_over_headings_and_values():
    claims = CLEAN.claims.assign(Incurred=incurred(CLEAN.claims) * 2, Whole=incurred(CLEAN.claims) / 1000)
    case = read(claims=claims, mapping="Whole: incurred; Whole: unit 1000; Incurred: ignore; Paid: ignore; E: ignore")
    assert (is_right(case), case.warnings) == (True, [])


@pytest.mark.parametrize("mark", ["NA", "NULL", "N/A"])
def test_marks_for_a_blank(mark):
    claims = CLEAN.claims.assign(Incurred=incurred(CLEAN.claims), year=CLEAN.claims["Valuation date"])
    wide = claims.pivot(index=["Claim No", "Accident year"], columns="year", values="Incurred").reset_index()
    case = read(claims=wide.astype(object).fillna(mark))
    assert (is_right(case), case.warnings) == (True, [])


@pytest.mark.parametrize("tables", [["claims"], ["exposure", "index"], ["claims", "exposure"]])
def test_two_digit_years(tables):
    short = {name: getattr(CLEAN, name).copy() for name in tables}
    for table in short.values():
        table[table.columns[table.columns.str.contains("ear")][0]] %= 100
    case = read(**short)
    assert (is_right(case), case.warnings) == (True, [])


@pytest.mark.slow
@pytest.mark.parametrize("with_column", [True, False])
def test_a_sheet_for_each_accident_year(tmp_path, with_column):
    dropped = [] if with_column else ["Accident year"]
    sheets = {f"AY {year}": own.drop(columns=dropped) for year, own in CLEAN.claims.groupby("Accident year")}
    case = read(claims=write_book(tmp_path / "claims.xlsx", sheets))
    assert (is_right(case), case.warnings) == (True, [])


@pytest.mark.parametrize("label", ["Total", "Suma", None])
def test_a_row_that_adds_up_those_above_is_a_total_and_no_alarm(label):
    total = pd.DataFrame([{"Claim No": label, **CLEAN.claims[["Paid", "Outstanding"]].sum()}])
    case = read(claims=pd.concat([CLEAN.claims.astype(object), total]))
    assert (is_right(case), case.warnings) == (True, [])


def test_a_claim_that_happens_to_be_a_sum_of_two_is_asked_about():
    rows = [["Claim", "Accident year", "Valuation", "Incurred"], ["Z", 2022, 2022, 9e5], ["Z", 2022, 2023, 9e5]]
    rows += [[name, 2023, 2023, amount] for name, amount in zip("ABC", (7e5, 8e5, 15e5), strict=True)]
    settings = {"claims": rows, "first_year": 2022}
    assert "may be a subtotal" in read(**settings).warnings[0]
    assert read(**settings, subtotals="no").triangles.new[1, 0] == 3


@pytest.mark.parametrize("heading", ["Incurred (EUR)", "Incurred SEK", "Incurred in €"])
def test_a_currency_in_a_heading_is_no_alarm(heading):
    case = read(claims=CLEAN.claims.iloc[:, :3].assign(**{heading: incurred(CLEAN.claims)}))
    assert (is_right(case), case.warnings) == (True, [])


def test_a_transaction_number_orders_the_rows_of_a_day():
    claims = pd.concat([CLEAN.claims.assign(Outstanding=CLEAN.claims["Outstanding"] + 9e5), CLEAN.claims])
    claims = claims.sort_values(["Claim No", "Valuation date"], kind="stable").assign(**{"Txn no": range(len(claims))})
    case = read(claims=claims.sample(frac=1, random_state=1))
    assert (is_right(case), case.warnings) == (True, [])


def test_currencies_without_a_rate_are_warned_of():
    assert (
        "not converted" in read(claims=CLEAN.claims.assign(Currency=by_claim(CLEAN.claims, ["EUR", "CHF"]))).warnings[0]
    )


LEVELS = CLEAN.index.set_index("Year")["Index"]
GROWTH = LEVELS.pct_change().fillna(0.02)
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
GERMAN = [
    "Januar",
    "Februar",
    "März",
    "April",
    "Mai",
    "Juni",
    "Juli",
    "August",
    "September",
    "Oktober",
    "November",
    "Dezember",
]


def monthly(row):
    """Each year's months average to its level."""
    return [
        row(year, month, round(level + 0.2 * (month - 5.5), 1)) for year, level in LEVELS.items() for month in range(12)
    ]


def commas(value):
    return f"{value:.1f}".replace(".", ",")


INDICES = {
    "ONS": [
        ["Title", "CPI INDEX 00: ALL ITEMS 2015=100"], ["CDID", "D7BT"], ["Source dataset ID", "MM23"], ["PreUnit", ""],
        ["Unit", "Index, base year = 100"], ["Release date", "15-01-2025"], ["Next release", "19 February 2025"],
        ["Important notes", None], *([year, level] for year, level in LEVELS.items()),
        *([f"{year} Q{part}", level + part] for year, level in LEVELS.items() for part in (1, 2, 3, 4)),
        *monthly(lambda year, month, value: [f"{year} {MONTHS[month].upper()}", value]),
    ],
    "INSEE": [
        ["Libellé", "Indice des prix à la consommation - Base 2015 - Ensemble", "Codes"], ["idBank", "001759970", ""],
        ["Dernière mise à jour", "15/01/2025 08:45", ""], ["Période", "", ""],
        *monthly(lambda year, month, value: [f"{year}-{month + 1:02}", value, "A"])[::-1],
    ],
    "Destatis": [
        ["Tabelle: 61111-0002"], ["Verbraucherpreisindex: Deutschland, Monate"],
        [None, None, "Verbraucherpreisindex", "Veränderung zum Vorjahresmonat", "Veränderung zum Vormonat"],
        [None, None, "2020=100", "in (%)", "in (%)"],
        *monthly(lambda year, month, value: [None if month else year, GERMAN[month], commas(value), f"+{commas(2 + month / 9)}", "-" if month % 2 else "+0,2"]),
        [2025, "Januar", "...", "...", "..."], ["__________"], ["© Statistisches Bundesamt (Destatis), 2025"],
    ],
    "FRED": [["observation_date", "CPIAUCSL"], *monthly(lambda year, month, value: [f"{year}-{month + 1:02}-01", value])],
    "BLS, across": [
        ["Series Id:", "CUUR0000SA0"], ["Base Period:", "1982-84=100"], ["Years:", "2016 to 2024"], [],
        ["Year", *MONTHS, "HALF1", "HALF2"],
        *([year, *(round(level + 0.2 * (month - 5.5), 1) for month in range(12)), level - 1, level + 1] for year, level in LEVELS.items()),
    ],
    "BLS, down": [
        ["Series ID", "Year", "Period", "Label", "Value"],
        *monthly(lambda year, month, value: ["CUUR0000SA0", year, f"M{month + 1:02}", f"{year} {MONTHS[month]}", value]),
    ],
    "rates in points": [["Year", "Inflation"], *([year, round(100 * rate, 6)] for year, rate in GROWTH.items())],
    "rates with their sign": [["Year", "Wage inflation"], *([year, f"{rate:.6%}"] for year, rate in GROWTH.items())],
    "with its change": [["Year", "Change", "CPI"], *([year, f"{GROWTH[year]:.1%}", LEVELS[year]] for year in LEVELS.index)],
    "factors": [["Year", "As-if factor"], *([year, round(LEVELS[2024] / level, 7)] for year, level in LEVELS.items())],
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("kind", INDICES)
def test_an_index_as_it_is_delivered(tmp_path, kind):
    case = read(index=write_csv(tmp_path / "index.csv", INDICES[kind], delimiter=";" if kind[0] in "ID" else ","))
    assert (is_right(case), case.warnings) == (True, [])


@pytest.mark.parametrize(
    ("values", "use"),
    [(100 * (1 + GROWTH), "rates"), (1 + GROWTH, "rates"), (GROWTH, "rates"), (200 / LEVELS, "factors")],
)
def test_an_index_that_hovers_or_falls_is_read_so_and_asked_about(values, use):
    index = values.round(8).rename("Qx").reset_index()
    case = read(index=index)
    assert is_right(case)
    assert f'"index!Qx: {use}" or "index!Qx: levels"' in case.warnings[0]
    assert read(index=index, mapping=f"index!Qx: {use}").warnings == []


def test_an_official_index_is_carried_on_to_the_quoted_year():
    case = read(index=INDICES["FRED"][:-12])
    assert "extended to 2024 at 3.2% a year" in case.warnings[0]
    assert case.portfolio.revaluation.factors[-1] == approx((122.4 / 104.6) ** (1 / 5))
    assert "no index for year 2024" in faults_of(read, index=CLEAN.index[:-1])[0]


PREMIUMS = CLEAN.exposure.set_index("Year")["GNPI"]


def test_a_premium_triangle_gives_its_latest_diagonal():
    rows = [
        [year, *(premium * 0.9**later for later in range(min(2024 - year, 3), -1, -1))]
        for year, premium in PREMIUMS.items()
    ]
    case = read(exposure=[["Underwriting year", 12, 24, 36, 48], *rows])
    assert (is_right(case), case.warnings) == (True, [])


def test_exposures_can_be_filtered_added_and_chosen():
    long = pd.concat([CLEAN.exposure.assign(Line="Motor"), CLEAN.exposure.assign(Line="Fire", GNPI=7e6)])
    assert "filter them in the mapping" in faults_of(read, exposure=long)[0]
    assert is_right(read(exposure=long, mapping="exposure!Line: keep Motor"))
    parts = CLEAN.exposure.assign(A=PREMIUMS.to_numpy() - 1e6 * np.arange(9), B=1e6 * np.arange(9))
    assert "'GNPI' was taken, and not 'A'" in read(exposure=parts).warnings[0]
    assert "exposure!A: use" in faults_of(read, exposure=parts.drop(columns="GNPI"))[0]
    assert is_right(read(exposure=parts.drop(columns="GNPI"), mapping="exposure!A: use; exposure!B: add"))


@pytest.mark.usefixtures("short_report")
@pytest.mark.slow
def test_a_unit_of_exposure_corrects_the_rate_and_leaves_lambda(tmp_path):
    thousands = CLEAN.exposure.assign(GNPI=CLEAN.exposure["GNPI"] / 1000)
    runs = [
        xs.analyse(**vars(CLEAN) | {"exposure": exposure}, simulations=0)
        for exposure in (CLEAN.exposure, thousands.rename(columns={"GNPI": "GNPI (EUR 000)"}), thousands)
    ]
    runs[1].save(tmp_path / "results.xlsx")
    rates = [run.prices()["rate_on_exposure"].iloc[-1] for run in (*runs, xs.analyse(tmp_path / "results.xlsx"))]
    assert rates == approx([rates[0], rates[0], 1000 * rates[0], rates[0]])
    assert runs[1].to_dict()["lambda"] == runs[2].to_dict()["lambda"]


@pytest.mark.parametrize(
    "layers",
    [
        "400k xs 600k, 3@100%; 2m xs 1m, 1@50%",
        ["400 xs 600k with three at 100% AP", "EUR 2,000,000 excess of EUR 1,000,000 each and every loss, 1st at 50%"],
        [["Qa", "Qb", "Reinstatements"], [4e5, 6e5, "3@100%"], [2e6, 1e6, "1@50%"]],
        [["From", "To", "No of reinstatements", "Reinstatement premium"], [6e5, 1e6, 3, 1], [1e6, 3e6, 1, 0.5]],
    ],
)
def test_layers_as_slips_write_them(layers):
    found = read(layers=layers).layers
    assert [(one.span, one.reinstatement_text) for one in found] == [("400k xs 600k", "3@100%"), ("2m xs 1m", "1@50%")]


@pytest.mark.parametrize(
    "text", ["Tranche;Reconstitutions\n2,5 Mio xs 1,5 Mio;1@100%\n", "Tranche\n2,5 Mio xs 1,5 Mio\n"]
)
def test_decimal_commas_in_a_span(tmp_path, text):
    (tmp_path / "layers.csv").write_text(text)
    assert read(layers=tmp_path / "layers.csv").layers[0].span == "2.5m xs 1.5m"


@pytest.mark.parametrize(
    "layers",
    [
        "3m xs 2m, two reinstatements pro rata temporis",
        [["Layer"], ["3m xs 2m"], ["Reinstatements: two at full premium"]],
    ],
)
def test_a_term_that_is_not_understood_is_never_priced_as_unlimited_and_free(layers):
    assert len(faults_of(read, layers=layers)) == 1


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Herinstellingen", "twee gratis"),
        ("Wiederinkraftsetzung", 2),
        ("Commission", "10%"),
        ("Notes", "AAD as expiry"),
    ],
)
def test_a_column_that_may_be_a_term_is_put_first_among_the_questions(heading, cell):
    (question,) = (one for one in read(layers=[["Layer", heading], ["3m xs 2m", cell]]).warnings if one.answers)
    assert (question.code, question.effect, heading in question) == ("unknown-term", 1, True)


def test_limits_that_would_overlap_are_asked_about():
    layers = [["Priority", "Limit"], [6e5, 1e6], [1e6, 3e6]]
    assert (
        "400k xs 600k, 2m xs 1m with 'Limit' as the top, as it was read, and 1m xs 600k"
        in read(layers=layers).warnings[0]
    )
    assert read(layers=layers, mapping="layers!Limit: limit").layers[0].limit == 1e6


def test_a_claim_with_two_pairs_of_successive_numbers_is_not_the_row_of_headings():
    claims = submission(8).claims.assign(Qa=0, Qb=1).rename(columns={"Accident year": "Qx", "Claim No": "Qy"})
    first = ["Qx", "Valuation date", "Qa", "Qb"]
    assert is_right(read(submission(8), claims=claims[[*first, *claims.columns.drop(first)]]), 8)
