"""The paper's count: the fits, next year at several priorities, and the trends that single claims show."""
