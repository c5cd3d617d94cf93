"""Stage 1: from files, sheets and blocks to one flat table, with its headings found."""
