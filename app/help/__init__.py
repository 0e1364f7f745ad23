"""Help inside the app: the Japanese guide, and what every scale means."""
