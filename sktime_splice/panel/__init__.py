"""Fitted series by name: shared shocks, totals, and the backends that run them."""
