"""Step 1: what a series is like, before any model of it is tried."""
