"""What is broken and what is left: detection, isolation, classes of fault, authority."""
