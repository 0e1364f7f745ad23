"""Numbered places on a slope, such as a crack, a spring or a bulge, that are measured through the years."""
