"""The sktime forecasters: they validate, delegate and label the results."""
