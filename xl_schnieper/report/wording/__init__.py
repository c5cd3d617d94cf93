"""Results in words, shared by the sheets, the buttons and the terminal."""
