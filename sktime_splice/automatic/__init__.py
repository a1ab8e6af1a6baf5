"""The default model, and the choices left at "auto". Start at ``_steps.py``."""
