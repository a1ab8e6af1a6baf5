"""What is taken out of y before any candidate sees it, and put back in the paths."""
