"""From evidence to concerns, and from concerns to the one condition of a slope or an anchor."""
