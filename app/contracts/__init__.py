"""What is ordered from contractors, their workbook, and what they have delivered."""
