"""Feasts, pay days and other dates that stand out each time they come."""
