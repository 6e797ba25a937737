"""`python -m linearq` runs the command."""

from linearq_cli.commands.app import main

if __name__ == "__main__":
    main()
