"""What was decided in reading the input, and how the ambiguous points are tested."""
