"""`python -m optfish`, for where the `optfish` command is not on the path."""

from optfish.cli import main

if __name__ == "__main__":
    main()
