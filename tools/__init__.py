"""What developers run on a clone. None of it is installed."""
