"""Ground instruments: rates of movement, their alarms, and the time of failure by inverse velocity."""
