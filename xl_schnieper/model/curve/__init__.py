"""The one curve of a listing: next year's expected number of claims above each amount, whatever is quoted."""
