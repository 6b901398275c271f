"""What the kinds of model share."""
