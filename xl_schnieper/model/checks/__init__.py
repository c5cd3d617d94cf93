"""Tests of whether a fitted model holds."""
