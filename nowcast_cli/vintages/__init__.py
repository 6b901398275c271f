"""From files and services to the data as they were known on a date."""
