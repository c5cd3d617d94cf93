"""What an unused column is, by its values. The first of RULES that applies decides.

A rule is a function from the column and its context to a Verdict, or to None. To add one, write it and list it.
"""

from collections.abc import Callable

from xl_schnieper.inputs.column import Column
from xl_schnieper.inputs.listing.unused_columns import amount_rules, label_rules
from xl_schnieper.inputs.listing.unused_columns.verdicts import Context, Verdict

RULES: tuple[Callable[[Column, Context], Verdict | None], ...] = (
    label_rules.empty,
    label_rules.constant,
    label_rules.former_references,
    label_rules.the_real_reference,
    label_rules.row_numbers,
    label_rules.dates,
    amount_rules.follows_from_the_amount,
    amount_rules.follows_from_the_valuation_before,
    amount_rules.the_whole_of_which_the_amount_is_a_layer,
    amount_rules.a_part_of_the_amount,
    amount_rules.a_part_of_a_column_in_question,
    amount_rules.a_total_beyond_the_amount,
    amount_rules.a_sum_of_other_columns,
    amount_rules.another_view_of_the_amount,
    amount_rules.another_amount_than_the_one_named,
    label_rules.a_rate_of_exchange,
    label_rules.the_sign_of_a_movement,
    label_rules.a_few_categories,
    label_rules.free_text,
    label_rules.too_small_for_an_amount,
    label_rules.a_code,
    amount_rules.unknown_amounts,
)


def verdict_on(column: Column, context: Context) -> Verdict:
    return next(filter(None, (rule(column, context) for rule in RULES)))
