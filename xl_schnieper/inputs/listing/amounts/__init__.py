"""Stage 2: which columns make up a claim's incurred amount, and each row's amounts as numbers."""
