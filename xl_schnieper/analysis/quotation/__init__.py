"""What stands around a price: its steps, its cross-checks, and the offer."""
