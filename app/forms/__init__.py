"""An office's own forms (帳票): pointing at their cells once, and filling them in from the register."""
