"""The flight code on a flight computer: the library that `build` writes, and emulated processors.

targets   the processors, and the tools for each
linking   joins the parts' LLVM code and compiles it for a target
archive   reads the object file, and wraps it as `libstandoff.a`
header    writes `standoff.h` from the declarations in `fsw.library`
kit       all that `build` writes, with the example in `c/`
firmware  compiles the monitor, a C program around the library, for an emulator
processor what the flight process is told of that
monitor   the calls to it
flight    a `Flight` whose cycles run there
"""
