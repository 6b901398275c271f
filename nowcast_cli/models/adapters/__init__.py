"""What lets any kind of model take yearly rates, annual series and a new base year."""
