"""The index clause, discounting and on-level premium, as the settings give them."""
