"""Spikes and shifts in level."""
