"""The flight software: the compiled cycle (`cycle`) and the process that runs it (`executive`)."""

__all__: list[str] = []
