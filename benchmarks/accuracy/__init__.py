"""How accurate the nowcasts are, and how honest their bands."""
