"""Triangles, estimators, laws, bootstraps and diagnostics. Knows nothing of cells, files or Excel."""
