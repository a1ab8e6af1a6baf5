"""How MARS is fitted. The estimator stays one folder up, where saved files name it."""
