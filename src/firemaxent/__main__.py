"""`python -m firemaxent`."""

from firemaxent.cli import main

if __name__ == "__main__":
    main()
