"""Finding the tables in a workbook: ours by its defined names, a cedant's by what its sheets hold."""
