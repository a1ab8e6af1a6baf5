"""A regressor of the user's, for each series or for all of them."""
