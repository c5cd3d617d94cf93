"""From a case to the price of each layer, on any basis."""
