"""Cells, listings and files into validated triangles and settings."""
