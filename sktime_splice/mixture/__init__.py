"""The default model: it tries the candidates, and divides the paths among them."""
