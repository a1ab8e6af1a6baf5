"""MARS, threshold models, and flat-array forms of scikit-learn models."""
