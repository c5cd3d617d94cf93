"""Treaties that are paid over decades: the index clause, the payment pattern, and discounting."""
