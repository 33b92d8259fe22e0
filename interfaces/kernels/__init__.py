"""What compiled code is built from: decorators, cache, records, vectors and quaternions."""
