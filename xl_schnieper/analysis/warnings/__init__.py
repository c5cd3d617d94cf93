"""What the user is told about the count and the price."""
