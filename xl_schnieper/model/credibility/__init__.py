"""The recommended basis: a trend and a tail are always included, each with the credibility that the data gives it."""
