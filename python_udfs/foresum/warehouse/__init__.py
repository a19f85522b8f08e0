"""Tables in, tables out: everything that knows about DuckDB or dbt."""
