"""The learnt candidate: trees that forecast quantiles from the values as they came."""
