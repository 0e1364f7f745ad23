"""The repair programme: budgets, the draft, its adoption, and its documents."""
