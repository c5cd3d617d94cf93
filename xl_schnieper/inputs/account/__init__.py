"""What reading decided, and the weighing of what it doubted."""
