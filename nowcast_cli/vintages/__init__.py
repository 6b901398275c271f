"""Two stages: `store` keeps figures as published, and `panel` prepares them for a model."""
