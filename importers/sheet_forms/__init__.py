"""Forms that are not tables (帳票): a sheet for each anchor or slope, read into rows of the ordinary tables."""
