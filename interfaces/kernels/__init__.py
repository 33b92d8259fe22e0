"""What compiled code is built from, and how it is compiled, cached and called.

parts       `part`: a kernel, of `interfaces.compiled`, with an object file of its own
loading     `c_entry`: a part that Python and C programs call
building    finds each object file in the `cache` by its `fingerprint`, or has it made
compiler    the process that makes them, for a `processor`
"""
