"""The command ``sktime-splice``, and reading tables as people save them."""
