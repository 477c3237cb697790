"""What the tests built from sums over pairs of rows share. Nothing is public."""
