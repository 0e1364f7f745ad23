"""The engineer's dated diagnosis of a slope, on its owner's scale."""
