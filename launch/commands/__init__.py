"""One module per group of subcommands. Each has `register(app)` and imports its work late."""
