"""New projects: from an example, a data file, another tool's spec or a simulation."""
