"""Writing files: workbooks, JSON and simulations."""
