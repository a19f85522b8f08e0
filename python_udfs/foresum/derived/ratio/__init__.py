"""The key `per`: a ratio of two columns that both add up."""
