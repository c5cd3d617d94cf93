"""The programme: its table, its columns, and terms as slips write them."""
