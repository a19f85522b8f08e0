"""The one reader of a table: long, or wide with a column per period or per series."""
