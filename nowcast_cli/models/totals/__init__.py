"""Totals around any model: parts and totals whose nowcasts add up."""
