"""Speed, accuracy and replications. Nothing here ships in the wheel."""
