"""The parts that charts through time share: their traces, and the choice of a span of dates."""
