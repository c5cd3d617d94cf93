"""The count and the price again, under other choices."""
