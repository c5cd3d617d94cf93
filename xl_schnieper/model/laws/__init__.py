"""Probability laws as values, and the simulations that give them."""
