"""Reading users' files, however they were saved, and writing ours whole."""
