"""`python -m launch` is the `standoff` command."""

from launch.cli import main

if __name__ == "__main__":
    main()
