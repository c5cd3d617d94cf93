"""Stage 3: each row's accident year, and the year end at which it is valued."""
