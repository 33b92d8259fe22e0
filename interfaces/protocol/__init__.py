"""What is said on the links: messages, commands, channels and frames, and their encoding."""
