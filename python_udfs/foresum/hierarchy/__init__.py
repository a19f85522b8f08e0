"""The shape of a problem: which series and which periods sum to which."""
