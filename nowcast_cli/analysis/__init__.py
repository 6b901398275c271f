"""Questions put to any model through the protocol: nowcasts, news, scores."""
