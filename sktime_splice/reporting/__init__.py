"""The summary, the effects and the charts."""
