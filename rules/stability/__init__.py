"""Limit-equilibrium analysis of a cross-section: slices, five methods, the critical circle and back-analysis."""
