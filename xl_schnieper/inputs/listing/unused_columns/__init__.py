"""The columns that no stage has used. Each is shown to add nothing, or the user is asked about it."""
