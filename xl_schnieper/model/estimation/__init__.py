"""Schnieper's rates, the user's judgement on them, and what they project. Shared by counts and amounts."""
