"""What a project keeps on disk, and one run's hold on it."""
