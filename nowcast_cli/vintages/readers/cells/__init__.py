"""What one cell says: a period, a number or a word."""
