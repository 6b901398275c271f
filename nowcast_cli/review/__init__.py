"""The model on trial: its review, and its comparison with other specs."""
