"""From markers, tables and triggers to a table of trials."""
