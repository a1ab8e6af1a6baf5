"""Backtests, of this package's forecasters and of any other of sktime's."""
