"""What the user chooses: the settings, the mapping of columns, and selected rates."""
