"""Step 4: what the other series of a panel add."""
