"""Stage 4: from rows to each claim's position at each year end."""
