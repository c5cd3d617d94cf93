"""Every column of a listing is accounted for: it is used, shown to add nothing, or put to the user."""
