"""Reading users' files: text, tables and traces, however they were saved."""
