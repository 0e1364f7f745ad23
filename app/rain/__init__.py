"""Rain gauges: their values, their figures, and the rules that call slopes out for inspection.

`hooks` is imported by every command, so NumPy is imported only once there is rain to store.
"""
