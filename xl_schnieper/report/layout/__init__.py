"""Sheets as plain data, and the laying out of a page."""
