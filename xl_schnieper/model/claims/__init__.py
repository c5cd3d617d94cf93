"""Single claims: their histories, and how they cross a priority."""
