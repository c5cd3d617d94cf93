"""Worksheet functions, ribbon macros, and the add-in that carries them."""
