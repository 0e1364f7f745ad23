"""Rain at a gauge: its indices, and the rules that call for an inspection."""
