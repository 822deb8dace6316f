"""Reading and writing what users have: cases, tables, schedules and networks."""
