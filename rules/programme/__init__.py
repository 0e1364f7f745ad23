"""The repair programme: what each slope needs, what that costs and gains, and what a budget buys."""
