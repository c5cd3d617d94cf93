"""One analysis as plain tables, charts and warnings, and the files that hold them."""
