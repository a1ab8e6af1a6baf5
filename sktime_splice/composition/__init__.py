"""Pipelines and multiplexers that keep the paths of the forecaster inside."""
