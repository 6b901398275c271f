"""The use cases and the workdir. `project.Project` offers them as the Python API."""
